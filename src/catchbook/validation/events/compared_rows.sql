-- One row per species row of an event that may have a species twice.
-- key: none
select c.*, count(*) over (partition by c.event_key, c.species) as rows_of_species
from catch_rows c
semi join catch_row_totals t on t.event_key = c.event_key and t.may_repeat
