-- One row per event: its position, or without a valid one the middle of its area.
-- key: event_key
-- kind: view
select
    e.event_key, e.year,
    case
        when coalesce(is_position(e.latitude, e.longitude), abs(e.latitude) <= 90) then e.latitude
        else (a.min_latitude + a.max_latitude) / 2
    end as latitude,
    case
        when coalesce(is_position(e.latitude, e.longitude), abs(e.longitude) <= 180) then e.longitude
        when a.min_longitude <= a.max_longitude then (a.min_longitude + a.max_longitude) / 2
    end as longitude
from events e
left join listed_areas a on a.area = e.area
