-- One row per event and species that its trip landed: what the event estimated. A weight that an
-- override decides is fixed, and the other events share the rest.
-- key: event_key, species
select
    e.*, l.species, l.kg as landed_kg, c.form, c.catch_count, c.event_key is not null as is_present,
    case when c.event_key is null then 0 else c.reported_kg end as reported_kg,
    case when c.event_key is null then 0 else c.kg end as kg,
    coalesce(c.is_overridden, false) as is_fixed
from sharing_events e
join landed_weights l on l.trip_key = e.trip_key
left join estimated_catch c on c.event_key = e.event_key and c.species = l.species
where l.kg is not null
