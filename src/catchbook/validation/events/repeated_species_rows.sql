-- One row per species row whose event has the species more than once.
-- key: none
select file_id, line, event_key, species, form, catch_kg, catch_count
from compared_rows
where rows_of_species > 1
