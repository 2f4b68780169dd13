-- One row per logbook event: the quantities that could be outliers, and its cell of like events.
select
    e.event_key, hash(e.source, e.gear, e.fishing_year) as cell, hash(e.vessel) as vessel,
    case when not e.is_monthly then e.days end as days,
    e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks,
    case
        when (e.days is not null or not f.has_days)
            and (e.hours_per_shot is not null or not f.has_hours_per_shot)
            and (e.net_length_m > 0 or e.hooks > 0 or not (f.has_net_length_m or f.has_hooks))
            and coalesce(e.days, e.hours_per_shot, e.net_length_m, e.hooks) is not null
            then c.catch_kg / nullif(
                coalesce(e.days, 1) * coalesce(e.shots_per_day, 1) * coalesce(e.hours_per_shot, 1)
                * coalesce(nullif(e.net_length_m, 0) / 1000, nullif(e.hooks, 0) / 1000, 1), 0
            )
    end as catch_rate
from events e
left join event_catch c on c.event_key = e.event_key
join loaded_files f on f.file_id = e.file_id
