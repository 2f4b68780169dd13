-- One row per event and species: the catch as reported, with repeats summed.
-- key: event_key, species
-- kind: view
select c.event_key, c.species, c.line, c.form, c.catch_kg, c.catch_count
from catch_rows c
anti join summed_catch x on x.event_key = c.event_key
union all
select * from summed_catch
