-- One row per observed event and effort field. Fish measured in one shot count as one event.
with shots as (
    select
        event_id, min(vessel) as vessel, min(gear_kind) as gear_kind, min(fishing_year) as fishing_year,
        bool_and(date is null) as is_monthly, min(file_id) as file_id, min(line) as line,
        max(days) as days, max(shots_per_day) as shots_per_day, max(hours_per_shot) as hours_per_shot,
        max(net_length_m) as net_length_m, max(hooks) as hooks
    from observations
    left join gear_classes using (gear)
    where vessel is not null
    group by event_id
),

fields as (
    select *, 'days' as field, days as value from shots
    union all select *, 'shots_per_day', shots_per_day from shots
    union all select *, 'hours_per_shot', hours_per_shot from shots
    union all select *, 'net_length_m', net_length_m from shots
    union all select *, 'hooks', hooks from shots
)

select event_id, vessel, gear_kind, fishing_year, is_monthly, file_id, line, field, value
from fields
cross join settings s
where value > 0 and not coalesce(field = 'net_length_m' and value > s.max_net_length_m, false)
