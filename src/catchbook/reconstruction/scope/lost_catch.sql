-- One row per logbook event and species whose catch is unknown because a row was rejected, unless an
-- override has since decided it. A null species could be any.
-- key: event_key, species
-- keep: by year
select r.event_key, r.species
from events e
join rejected_species r on r.event_key = e.event_key and r.file_id = e.file_id
anti join event_overrides o on o.event_key = r.event_key and o.field = 'catch_kg' and o.species = r.species
