-- One row per event and species: the catch as reported, with repeats summed.
select c.event_key, c.species, c.line, c.form, c.catch_kg, c.catch_count
from catch_rows c
anti join crowded_events x on x.event_key = c.event_key
where c.species is not null
union all
select * from crowded_catch
