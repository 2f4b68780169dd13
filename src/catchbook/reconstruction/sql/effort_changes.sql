-- One row per effort value that a rule or an override decided, from the reported to the final value.
with paired as (
    select
        l.event_key, 'hours_per_shot' as field, e.hours_per_shot as old_value,
        l.set_hours as new_value, l.donor, l.donor_count, l.cv
    from long_days l
    join scoped_events e on e.event_key = l.event_key
    union all
    select l.event_key, 'shots_per_day', e.shots_per_day, 1, l.donor, l.donor_count, 0
    from long_days l
    join scoped_events e on e.event_key = l.event_key
    where (e.uses_shots or e.shots_per_day > 0) and e.shots_per_day is distinct from 1
),

decided as (
    select
        d.*,
        case d.field
            when 'days' then e.days
            when 'shots_per_day' then e.shots_per_day
            when 'hours_per_shot' then e.hours_per_shot
            when 'net_length_m' then e.net_length_m
            when 'hooks' then e.hooks
        end as old_value
    from decisions d
    join scoped_events e on e.event_key = d.event_key
    where d.field not in ('catch_kg', 'in_fishery')
)

select
    r.event_key, r.field, r.old_value, r.new_value, r.rule, r.donor, r.donor_count, r.cv,
    cast(null as varchar) as reason
from replacements r
anti join paired p on p.event_key = r.event_key and p.field = r.field
union all
select event_key, field, old_value, new_value, 'set_time', donor, donor_count, cv, null from paired
union all
select
    event_key, field, old_value, case when is_kept then old_value else value end,
    'override', null, null, null, reason
from decided
