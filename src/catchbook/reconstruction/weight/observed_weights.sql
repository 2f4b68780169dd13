-- One row per species that observers weighed: the mean weight of one fish.
-- key: species
select
    species, exact_sum(catch_kg) / exact_sum(coalesce(catch_count, 1)) as each_kg,
    count(distinct event_id) as n
from weighed_observations
where catch_kg > 0 and (catch_count > 0 or (catch_count is null and length_cm > 0))
group by species
