-- The uplift of each total of effort is added to these.
select e.event_id, c.field, c.species, c.old_value, c.new_value, c.rule, c.donor, c.donor_count, c.reason, c.step
from core.correction_log c
join core.scoped_events e on e.event_key = c.event_key
union all
select
    e.event_id, 'catch_kg', c.species, c.kg_before_uplift, c.kg_before_uplift * e.uplift_factor,
    'uplift', null, null, null, 999
from core.corrected_catch c
join core.scoped_events e on e.event_key = c.event_key
where e.uplift_factor <> 1 and c.kg_before_uplift > 0 and not c.is_overridden
union all
select event_id, 'catch_kg', species, reported_kg, catch_kg, weight_rule, 'species_table', null, null, 2
from core.weighed_observations
where weight_rule is not null
