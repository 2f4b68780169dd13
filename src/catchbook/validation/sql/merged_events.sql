-- One row per logbook event that has several versions. Where the last file's rows disagree, it takes
-- the earliest time, the greatest effort and the first of other values, so that their order does not matter.
select
    e.event_key, e.file_id, min(line) as line, min(event) as event, min(vessel) as vessel,
    min(date) as date, min(start_time) as start_time, max(end_date) as end_date,
    coalesce(min(year(date) * 100 + month(date)), min(year * 100 + month)) as period,
    min(area) as area, min(region) as region, min(latitude) as latitude, min(longitude) as longitude,
    min(end_latitude) as end_latitude, min(end_longitude) as end_longitude, min(depth_m) as depth_m,
    min(gear) as gear, max(days) as days, max(shots_per_day) as shots_per_day,
    max(hours_per_shot) as hours_per_shot, max(net_length_m) as net_length_m, max(hooks) as hooks,
    count(*) > 1 as has_versions
from spelt_logbook_events e
semi join several_versions v on v.event_key = e.event_key
anti join superseded s on s.event_key = e.event_key and s.file_id = e.file_id
group by e.event_key, e.file_id
