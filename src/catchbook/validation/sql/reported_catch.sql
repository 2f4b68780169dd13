-- One row per event and species: the catch as reported, with repeats summed.
select c.event_key, c.species, c.line, c.form, c.catch_kg, c.catch_count
from catch_rows c
anti join repeated_catch r on r.event_key = c.event_key and r.species = c.species
where c.species is not null

union all

select
    event_key, species, min(line),
    case when min(form) = max(form) then min(form) end,
    case when count(catch_kg) = 1 then max(catch_kg) else exact_sum(catch_kg) end,
    exact_sum(catch_count)
from repeated_catch
where species is not null and not is_duplicate
group by event_key, species
