-- One row per invalid value that no override decides.
-- key: event_key, field
select v.*, f.rule, f.rule in ('hours_at_sea', 'day_too_long') and s.neighbour_records > 0 as takes_any_year
from effort_faults f
join effort_values v on v.event_key = f.event_key and v.field = f.field
cross join settings s
anti join event_overrides o on o.event_key = f.event_key and (
    o.field = f.field or (f.rule = 'day_too_long' and o.field in ('shots_per_day', 'hours_per_shot'))
)
