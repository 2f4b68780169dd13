-- One row per event in the fishery, for the effort model: whole-number codes for what may predict
-- its effort, its valid values, and which values are wanted. The catch is not among them.
with marked as (
    select
        event_key,
        bool_or(field = 'days') as no_days,
        bool_or(field = 'shots_per_day') as no_shots,
        bool_or(field = 'hours_per_shot') as no_hours,
        bool_or(field = 'net_length_m') as no_net,
        bool_or(field = 'hooks') as no_hooks
    from withheld_values
    group by event_key
)

select
    e.event_key, e.pool, hash(e.vessel) as vessel, e.fishing_year, e.year * 12 + e.month as period,
    e.month, e.is_monthly, date_diff('day', date '1970-01-01', e.date) as day,
    hash(e.region) as region, hash(e.area) as area,
    case when is_position(v.latitude, v.longitude) then v.latitude end as latitude,
    case when is_position(v.latitude, v.longitude) then v.longitude end as longitude,
    case
        when is_position(v.latitude, v.longitude) and is_position(v.end_latitude, v.end_longitude)
            then great_circle_km(v.latitude, v.longitude, v.end_latitude, v.end_longitude)
    end as tow_km,
    abs(v.depth_m) as depth_m,
    e.uses_shots, m.event_key is not null as is_wanted,
    case when e.uses_days and not coalesce(m.no_days, false) then e.days end as days,
    case when e.uses_shots and not coalesce(m.no_shots, false) then e.shots_per_day end as shots_per_day,
    case when e.uses_hours and not coalesce(m.no_hours, false) then e.hours_per_shot end as hours_per_shot,
    case when e.uses_net and not coalesce(m.no_net, false) then e.net_length_m end as net_length_m,
    case when e.uses_hooks and not coalesce(m.no_hooks, false) then e.hooks end as hooks
from scoped_events e
join events v on v.event_key = e.event_key
semi join (
    select distinct x.pool from scoped_events x semi join withheld_values w on w.event_key = x.event_key
) p on p.pool = e.pool
left join marked m on m.event_key = e.event_key
where e.exclusion is null
order by e.event_key
