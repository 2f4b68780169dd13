-- One row per logbook event, as reported. Where its rows disagree, it takes the earliest time, the
-- greatest effort and the first of other values, so that the order of rows does not matter.
with versions as not materialized (
    select
        e.event_key, e.file_id, e.line, e.event, e.vessel, e.date, e.start_time, e.end_date,
        coalesce(year(e.date) * 100 + month(e.date), e.year * 100 + e.month) as period,
        e.area, e.region, e.latitude, e.longitude, e.end_latitude, e.end_longitude,
        e.depth_m, e.gear,
        e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks
    from spelt_logbook_events e
    anti join superseded s on s.event_key = e.event_key and s.file_id = e.file_id
),

several as materialized (
    select event_key from versions group by event_key having count(*) > 1
),

merged as (
    select v.*, false as has_versions from versions v anti join several s on s.event_key = v.event_key
    union all
    select
        v.event_key, file_id, min(line), min(event), min(vessel), min(date), min(start_time),
        max(end_date), coalesce(min(case when date is not null then period end), min(period)),
        min(area), min(region), min(latitude), min(longitude), min(end_latitude), min(end_longitude),
        min(depth_m), min(gear),
        max(days), max(shots_per_day), max(hours_per_shot), max(net_length_m), max(hooks), true
    from versions v
    semi join several s on s.event_key = v.event_key
    group by v.event_key, file_id
),

dated as (
    select m.*, cast(floor(period / 100) as integer) as year, cast(period % 100 as integer) as month
    from merged m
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
