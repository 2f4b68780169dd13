-- One row per event and species whose catch does not stand as it is stored.
-- key: event_key, species
-- kind: view
-- keep: by year
select event_key, species, form, catch_count, reported_kg, kg as kg_before_uplift, is_overridden
from final_weights
union all
select c.event_key, c.species, c.form, c.catch_count, c.catch_kg, c.catch_kg, false
from summed_catch c
anti join final_weights x on x.event_key = c.event_key and x.species = c.species
