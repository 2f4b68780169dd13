-- One row per logbook event that names a species: its totals, and whether it may have one twice.
-- key: event_key
select
    c.event_key,
    exact_sum(c.catch_kg) as catch_kg,
    exact_sum(case when k.is_shark then c.catch_kg end) as shark_kg,
    bool_or(k.is_shark and c.catch_kg is null) as has_unknown_sharks,
    coalesce(bool_or(c.catch_kg > 0 or c.catch_count > 0), false) as has_catch,
    bool_and(coalesce(k.is_bait, false) or coalesce(c.catch_kg, c.catch_count, 0) = 0)
        and bool_or(k.is_bait and coalesce(c.catch_kg, c.catch_count, 1) > 0) as is_bait_only,
    -- Each species sets a bit. Only an event with fewer bits than rows can have a repeat.
    bit_count(bit_or(coalesce(k.species_bit, 1))) < count(*) as may_repeat
from catch_rows c
left join species_classes k on k.species = c.species
group by c.event_key
