-- One row per event in the fishery, for the effort model: codes for what may predict its effort.
-- The catch is not among them.
-- key: event_key
-- kind: view
select
    e.event_key, e.pool, hash(e.vessel) as vessel, e.fishing_year, e.year * 12 + e.month as period,
    e.month, e.is_monthly, date_diff('day', date '1970-01-01', e.date) as day,
    hash(e.region) as region, hash(e.area) as area,
    case when is_position(e.latitude, e.longitude) then e.latitude end as latitude,
    case when is_position(e.latitude, e.longitude) then e.longitude end as longitude,
    case
        when is_position(e.latitude, e.longitude) and is_position(e.end_latitude, e.end_longitude)
            then great_circle_km(e.latitude, e.longitude, e.end_latitude, e.end_longitude)
    end as tow_km,
    abs(e.depth_m) as depth_m, e.uses_shots_per_day, x.event_key is not null as is_wanted
from event_effort e
left join (select distinct event_key from non_donor_values) x on x.event_key = e.event_key
where e.exclusion is null
qualify bool_or(x.event_key is not null) over (partition by e.pool)
