-- One row per value that a rule or an override changed or decided. The uplift, which touches every
-- early record, is worked out by the view instead.
select
    event_key, field, cast(null as varchar) as species, old_value, new_value, rule, donor,
    donor_count, reason
from effort_changes
where old_value is distinct from new_value or rule = 'override'
union all
select
    d.event_key, d.field, d.species, c.catch_kg, case when d.is_kept then c.catch_kg else d.value end,
    'override', null, null, d.reason
from decisions d
left join reported_catch c on c.event_key = d.event_key and c.species = d.species
where d.field = 'catch_kg' and (c.species is not null or not d.is_kept)
union all
select event_key, field, null, null, value, 'override', null, null, reason
from decisions
where field = 'in_fishery'
union all
select
    event_key, 'gillnet_equivalent_km_hours', null, null, km_hours, 'gillnet_equivalent',
    'gillnet_catch_rate', donor_count, 'Gillnets took ' || shown(kg_per_km_hour) || ' kg per km hour.'
from gillnet_equivalents
where km_hours is not null
