-- One row per event in the fishery and effort field that applies to it.
with fields as (
    select *, 'days' as field, days as value from scoped_events where uses_days
    union all
    select *, 'shots_per_day', shots_per_day from scoped_events where uses_shots
    union all
    select *, 'hours_per_shot', hours_per_shot from scoped_events where uses_hours
    union all
    select *, 'net_length_m', net_length_m from scoped_events where uses_net
    union all
    select *, 'hooks', hooks from scoped_events where uses_hooks
)

select
    event_key, pool, vessel, gear_kind, fishing_year, region, year, month, is_monthly, days_in_month,
    is_long_day, field, value
from fields
where exclusion is null
