-- One row per crowded event and species, with repeats summed.
select event_key, species, line, form, catch_kg, catch_count
from crowded_rows
where species is not null and rows_of_species = 1

union all

select
    event_key, species, min(line),
    case when min(form) = max(form) then min(form) end,
    case when count(catch_kg) = 1 then max(catch_kg) else exact_sum(catch_kg) end,
    exact_sum(catch_count)
from repeated_catch
where species is not null and not is_duplicate
group by event_key, species
