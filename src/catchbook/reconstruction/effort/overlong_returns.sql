-- One row per monthly return whose shots times hours still pass the length of a day once single
-- fields are imputed.
-- key: event_key
with imputed as (
    select
        e.event_key,
        case when h.field is null then e.hours_per_shot else h.new_value end as hours,
        case when n.field is null then e.shots_per_day else n.new_value end as shots
    from fishery_effort e
    left join imputed_values h on h.event_key = e.event_key and h.field = 'hours_per_shot'
    left join imputed_values n on n.event_key = e.event_key and n.field = 'shots_per_day'
    anti join event_overrides o on o.event_key = e.event_key and o.field in ('shots_per_day', 'hours_per_shot')
    where e.is_monthly
)

select event_key
from imputed
cross join settings s
where hours * case when shots > 0 then shots else 1 end > s.max_hours_per_day + 1e-9
