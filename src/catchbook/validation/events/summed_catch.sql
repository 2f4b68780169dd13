-- One row per species of an event that has any species more than once, with the repeats summed.
-- key: event_key, species
select
    c.event_key, c.species, min(c.line) as line,
    case when min(c.form) = max(c.form) then min(c.form) end as form,
    case when count(c.catch_kg) = 1 then max(c.catch_kg) else exact_sum(c.catch_kg) end as catch_kg,
    case when count(c.catch_count) = 1 then max(c.catch_count) else exact_sum(c.catch_count) end as catch_count
from compared_rows c
semi join repeated_species_rows r on r.event_key = c.event_key
group by c.event_key, c.species
