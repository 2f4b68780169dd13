-- One row per species row whose event has the species more than once.
-- A row that repeats an earlier one in every column is a duplicate.
with crowded as (
    -- Each species sets a bit. Only an event with fewer bits than rows can have a repeat.
    select c.event_key
    from catch_rows c
    left join species_classes k on k.species = c.species
    group by c.event_key
    having bit_count(bit_or(coalesce(k.species_bit, 1))) < count(*)
),

compared as (
    select
        c.*,
        count(*) over (partition by c.event_key, c.species) as rows_of_species,
        c.line > min(c.line) over (partition by c.event_key, c.species, c.row_hash) as is_duplicate
    from catch_rows c
    semi join crowded x on x.event_key = c.event_key
)

select file_id, line, event_key, species, form, catch_kg, catch_count, is_duplicate
from compared
where rows_of_species > 1
