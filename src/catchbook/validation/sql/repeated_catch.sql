-- One row per species row whose event has the species more than once.
select file_id, line, event_key, species, form, catch_kg, catch_count, is_duplicate
from crowded_rows
where rows_of_species > 1
