-- One row per recipient and value of the vessel's nearest valid records, before and after it. A
-- valid record has both its shots and its hours valid.
-- key: event_key, field, donor_key
-- keep: by year
-- years: across
-- when: rules.neighbour_records
with ordered as (
    select
        e.event_key, e.pool, e.vessel, x.event_key is null as is_valid,
        count(case when x.event_key is null then 1 end) over (
            partition by e.pool, e.vessel
            order by e.year, e.month, e.date, e.start_time, e.area, e.event_key
            rows between unbounded preceding and current row
        ) as valid_so_far
    from event_effort e
    left join (
        select distinct event_key from non_donor_values where field in ('shots_per_day', 'hours_per_shot')
    ) x on x.event_key = e.event_key
    where e.exclusion is null
)

select r.event_key, r.field, donor.event_key as donor_key, v.value
from effort_recipients r
join ordered recipient on recipient.event_key = r.event_key
join ordered donor on donor.pool = recipient.pool and donor.vessel = recipient.vessel
join donor_values v on v.event_key = donor.event_key and v.field = r.field
cross join settings s
where r.takes_any_year and donor.is_valid
    and donor.valid_so_far > recipient.valid_so_far - s.neighbour_records
    and donor.valid_so_far <= recipient.valid_so_far + s.neighbour_records
