-- One row per event and species whose catch may differ from its stored row, before any uplift.
select event_key, species, form, catch_count, reported_kg, kg as unraised_kg, is_overridden
from changed_catch
union all
select c.event_key, c.species, c.form, c.catch_count, c.catch_kg, c.catch_kg, false
from crowded_catch c
anti join changed_catch x on x.event_key = c.event_key and x.species = c.species
