-- One row per valid effort value that no override touches.
select
    e.event_key, f.field,
    effort_of(f.field, e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks) as value
from scoped_events e
cross join (values ('days'), ('shots_per_day'), ('hours_per_shot'), ('net_length_m'), ('hooks')) as f (field)
anti join withheld_values w on w.event_key = e.event_key and w.field = f.field
anti join decisions d on d.event_key = e.event_key
where e.exclusion is null
    and effort_of(f.field, e.uses_days, e.uses_shots, e.uses_hours, e.uses_net, e.uses_hooks)
