-- One row per logbook event and positive quantity that could be an outlier: the catch of each
-- species, the catch per unit of reported effort, and each effort field.
with measured as (
    select event_key, line, 'catch' as measure, species as subject, catch_kg as value
    from reported_catch
    union all
    select
        e.event_key, e.line, 'catch_rate', 'all species',
        c.catch_kg / nullif(
            coalesce(e.days, 1) * coalesce(e.shots_per_day, 1) * coalesce(e.hours_per_shot, 1)
            * coalesce(nullif(e.net_length_m, 0) / 1000, nullif(e.hooks, 0) / 1000, 1), 0
        )
    from events e
    join event_catch c on c.event_key = e.event_key
    join loaded_files f on f.file_id = e.file_id
    where (e.days is not null or not f.has_days)
        and (e.hours_per_shot is not null or not f.has_hours_per_shot)
        and (e.net_length_m > 0 or e.hooks > 0 or not (f.has_net_length_m or f.has_hooks))
        and coalesce(e.days, e.hours_per_shot, e.net_length_m, e.hooks) is not null
    union all select event_key, line, 'effort', 'days', days from events where not is_monthly
    union all select event_key, line, 'effort', 'shots_per_day', shots_per_day from events
    union all select event_key, line, 'effort', 'hours_per_shot', hours_per_shot from events
    union all select event_key, line, 'effort', 'net_length_m', net_length_m from events
    union all select event_key, line, 'effort', 'hooks', hooks from events
)

select
    e.source, e.file_id, m.line, e.event_id, coalesce(e.gear, '') as gear, e.fishing_year, e.vessel,
    m.measure, m.subject, m.value
from measured m
join events e on e.event_key = m.event_key
where m.value > 0 and isfinite(m.value)
