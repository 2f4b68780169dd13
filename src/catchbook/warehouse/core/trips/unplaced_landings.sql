-- One row per trip and species whose landing was to be allocated and was not, with the weight that
-- the logbooks therefore lack.
-- key: trip_key, species
-- keep: whole
with estimated as (
    select trip_key, species, exact_sum(kg) as kg from trip_estimates group by trip_key, species
)
select l.*, a.trip_key is not null as has_trip, greatest(0, l.kg - coalesce(e.kg, 0)) as lacking_kg
from core.landed_weights l
left join core.allocated_trips a on a.trip_key = l.trip_key and a.species = l.species
left join estimated e on e.trip_key = l.trip_key and e.species = l.species
where l.pairing > 0 and l.kg > 0 and a.way is null
