-- One row per species row of a crowded event.
-- A row that repeats an earlier one in every column is a duplicate.
select
    c.file_id, c.line, c.event_key, c.species, c.form, c.catch_kg, c.catch_count,
    count(*) over (partition by c.event_key, c.species) as rows_of_species,
    c.line > min(c.line) over (partition by c.event_key, c.species, c.row_hash) as is_duplicate
from catch_rows c
semi join crowded_events x on x.event_key = c.event_key
