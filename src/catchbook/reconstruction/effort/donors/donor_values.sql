-- One row per valid value, with the sets of donors that it is in. A day's shots times hours is the
-- field `set_hours`.
-- key: event_key, field
-- kind: view
-- keep: view
select v.event_key, v.field, v.value, v.vessel_year, v.fleet_month, v.fleet_year
from effort_values v
anti join non_donor_values x on x.event_key = v.event_key and x.field = v.field
union all
select e.event_key, 'set_hours', e.set_hours, e.vessel_year, e.fleet_month, e.fleet_year
from fishery_effort e
anti join non_donor_values x on x.event_key = e.event_key and x.field in ('shots_per_day', 'hours_per_shot')
where e.uses_hours_per_shot
