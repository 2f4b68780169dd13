select
    e.event_id, c.field, c.species, c.old_value, c.new_value, c.rule, c.donor, c.donor_count, c.reason,
    c.step
from core.corrections c
join core.effort e on e.event_key = c.event_key
union all
select event_id, 'hours_fished', null, hours_fished / uplift_factor, hours_fished, 'uplift', null, null, null, 999
from core.effort
where uplift_factor <> 1 and hours_fished > 0
union all
select
    event_id, 'km_gillnet_hours', null, km_gillnet_hours / uplift_factor, km_gillnet_hours,
    'uplift', null, null, null, 999
from core.effort
where uplift_factor <> 1 and km_gillnet_hours > 0
union all
select
    event_id, 'gillnet_equivalent_km_hours', null, gillnet_equivalent_km_hours / uplift_factor,
    gillnet_equivalent_km_hours, 'uplift', null, null, null, 999
from core.effort
where uplift_factor <> 1 and gillnet_equivalent_km_hours > 0 and km_gillnet_hours is null
union all
select
    e.event_id, 'catch_kg', c.species, c.unraised_kg, c.unraised_kg * e.uplift_factor,
    'uplift', null, null, null, 999
from core.catch c
join core.effort e on e.event_key = c.event_key
where e.uplift_factor <> 1 and c.unraised_kg > 0 and not c.is_overridden
union all
select event_id, 'catch_kg', species, reported_kg, catch_kg, weight_rule, 'species_table', null, null, 2
from core.observations
where weight_rule is not null
