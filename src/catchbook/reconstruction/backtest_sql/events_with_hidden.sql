-- One row per event, with its hidden values blank.
with hidden as (
    select event_key, list(field) as fields from hidden_values group by event_key
)

select e.* replace (
    case when not coalesce(list_contains(h.fields, 'days'), false) then e.days end as days,
    case when not coalesce(list_contains(h.fields, 'shots_per_day'), false) then e.shots_per_day end as shots_per_day,
    case when not coalesce(list_contains(h.fields, 'hours_per_shot'), false) then e.hours_per_shot end as hours_per_shot,
    case when not coalesce(list_contains(h.fields, 'net_length_m'), false) then e.net_length_m end as net_length_m,
    case when not coalesce(list_contains(h.fields, 'hooks'), false) then e.hooks end as hooks
)
from known_events e
left join hidden h on h.event_key = e.event_key
