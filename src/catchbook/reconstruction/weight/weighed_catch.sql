-- One row per event and species with the changed weights laid over those reported.
-- key: event_key, species
-- kind: view
select
    c.event_key, c.species, c.form, c.catch_count, c.catch_kg as reported_kg, c.catch_kg as kg,
    false as is_overridden, false as was_split
from reported_catch c
anti join changed_weights x on x.event_key = c.event_key and x.species = c.species
union all
select * from changed_weights
