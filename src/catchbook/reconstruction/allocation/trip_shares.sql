-- One row per event and species that its trip landed: what the event estimated. A weight that an
-- override decides is fixed, and the other events share the rest.
-- key: event_key, species
select
    e.*, l.species, l.kg as landed_kg, c.form, c.catch_count,
    case when c.event_key is not null then c.reported_kg when x.event_key is null then 0 end as reported_kg,
    case when x.event_key is not null then null when c.event_key is null then 0 else c.kg end as kg,
    coalesce(c.is_overridden, false) as is_fixed
from sharing_events e
join landed_weights l on l.trip_key = e.trip_key
left join estimated_catch c on c.event_key = e.event_key and c.species = l.species
left join lost_catch x on x.event_key = e.event_key and x.species = l.species
where l.kg is not null
