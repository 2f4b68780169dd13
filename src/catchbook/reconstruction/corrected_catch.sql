-- One row per event and species: the replaced catch laid over the stored rows.
-- key: event_key, species
-- kind: view
-- keep: view
select
    c.event_key, c.species, c.form, c.catch_count, c.catch_kg as reported_kg,
    c.catch_kg as kg_before_uplift, false as is_overridden, false as is_left_out
from reported_rows c
anti join replaced_catch x on x.event_key = c.event_key and x.species = c.species
union all
select * from replaced_catch
