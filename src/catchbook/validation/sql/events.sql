-- One row per logbook event, as reported.
with dated as (
    select
        e.event_key, file_id, line, event, vessel, date, start_time, end_date,
        cast(coalesce(year(date), year) as integer) as year, cast(coalesce(month(date), month) as integer) as month,
        area, region, latitude, longitude, end_latitude, end_longitude, depth_m, gear,
        days, shots_per_day, hours_per_shot, net_length_m, hooks, false as has_versions
    from spelt_logbook_events e
    anti join several_versions v on v.event_key = e.event_key
    union all
    select
        event_key, file_id, line, event, vessel, date, start_time, end_date,
        cast(floor(period / 100) as integer), cast(period % 100 as integer),
        area, region, latitude, longitude, end_latitude, end_longitude, depth_m, gear,
        days, shots_per_day, hours_per_shot, net_length_m, hooks, has_versions
    from merged_events
)

select
    e.event_key, event_id(f.source, e.event, e.event_key) as event_id, f.source, e.file_id, e.line,
    e.event, e.vessel, e.date, e.start_time, e.end_date, e.year, e.month,
    fishing_year(e.year, e.month, s.year_start_month) as fishing_year,
    e.date is null as is_monthly,
    e.area, coalesce(e.region, a.region) as region, e.latitude, e.longitude, e.end_latitude, e.end_longitude,
        e.depth_m, e.gear,
    e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks, e.has_versions
from dated e
join loaded_files f on f.file_id = e.file_id
left join area_table a on a.area = e.area
cross join settings s
