-- One row per event with an impossible day and each of the vessel's nearest valid records, before
-- and after it. A valid record has both its shots and its hours valid.
with impossible as (
    select distinct event_key, pool, vessel
    from effort_faults
    cross join settings s
    where rule in ('hours_at_sea', 'day_too_long') and s.neighbour_records > 0
),

invalid as (
    select distinct event_key from withheld_values where field in ('shots_per_day', 'hours_per_shot')
),

ordered as (
    select
        e.event_key, e.pool, e.vessel, x.event_key is null as is_valid,
        count(case when x.event_key is null then 1 end) over (
            partition by e.pool, e.vessel
            order by e.year, e.month, e.date, e.start_time, e.area, e.event_key
            rows between unbounded preceding and current row
        ) as valid_so_far
    from scoped_events e
    semi join impossible i on i.pool = e.pool and i.vessel = e.vessel
    left join invalid x on x.event_key = e.event_key
    where e.exclusion is null
)

select taker.event_key, giver.event_key as donor_key
from ordered taker
semi join impossible i on i.event_key = taker.event_key
cross join settings s
join ordered giver on giver.pool = taker.pool and giver.vessel = taker.vessel
where giver.is_valid
    and giver.valid_so_far > taker.valid_so_far - s.neighbour_records
    and giver.valid_so_far <= taker.valid_so_far + s.neighbour_records
