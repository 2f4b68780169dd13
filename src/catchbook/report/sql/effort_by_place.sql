-- One row per hundredth of a degree fished. Without a position, an event is at the middle of its area.
-- `measured` has the events to draw, with their effort as `value`.
with placed as (
    select
        coalesce(e.latitude, (a.min_latitude + a.max_latitude) / 2) as latitude,
        coalesce(e.longitude, (a.min_longitude + a.max_longitude) / 2) as longitude,
        e.value
    from measured e
    left join area_table a on a.area = e.area
)

select
    (floor(latitude * 100 + 1e-6) + 0.5) / 100 as latitude, (floor(longitude * 100 + 1e-6) + 0.5) / 100 as longitude,
    exact_sum(value) as value, count(*) as events
from placed
where is_position(placed.latitude, placed.longitude) and placed.value > 0
group by all
order by all
