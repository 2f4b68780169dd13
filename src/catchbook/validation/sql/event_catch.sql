-- One row per logbook event that names a species: its reported totals.
select
    c.event_key,
    exact_sum(c.catch_kg) as catch_kg,
    coalesce(bool_or(c.catch_kg > 0 or c.catch_count > 0), false) as has_catch,
    bool_and(k.is_bait or coalesce(c.catch_kg, c.catch_count, 0) = 0)
        and bool_or(k.is_bait and coalesce(c.catch_kg, c.catch_count, 1) > 0) as is_bait_only
from reported_catch c
join species_classes k on k.species = c.species
group by c.event_key
