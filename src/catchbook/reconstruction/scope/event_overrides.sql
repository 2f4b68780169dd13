-- One row per override that names a logbook event.
-- key: line
-- keep: by year
select e.event_key, o.line, o.field, o.species, o.is_known_species, o.value, o.is_kept, o.reason
from overrides o
join named_events e on e.event_id = o.event_id
