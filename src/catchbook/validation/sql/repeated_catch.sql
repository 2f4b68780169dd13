-- One row per species row whose event has the species more than once.
-- A row that repeats an earlier one in every column is a duplicate.
with repeats as (
    select event_key, species from catch_rows group by event_key, species having count(*) > 1
)

select
    c.*,
    c.line > min(c.line) over (partition by c.event_key, c.species, c.row_hash) as is_duplicate
from catch_rows c
semi join repeats r on r.event_key = c.event_key and r.species is not distinct from c.species
