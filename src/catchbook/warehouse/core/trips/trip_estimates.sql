-- One row per trip and species: the logbook's whole weight before allocation and apportioning.
-- key: source, trip, species
with parts as (
    select c.event_key, c.species, c.kg_before_uplift as kg
    from core.corrected_catch c
    semi join trip_events e on e.event_key = c.event_key
    where not c.is_left_out
    union all
    select event_key, species, coalesce(old_value, 0) - new_value
    from core.correction_log
    where field = 'catch_kg' and step >= 5
)
select
    e.source, upper(e.trip) as trip, min(e.trip_key) as trip_key, p.species,
    case when count(p.kg) > 0 then greatest(0, round(exact_sum(p.kg), 6)) end as kg
from parts p
join trip_events e on e.event_key = p.event_key
group by e.source, upper(e.trip), p.species
