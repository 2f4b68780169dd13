-- One row per event and species whose weight has changed before apportioning: the latest weight.
-- key: event_key, species
select w.* from estimated_weights w anti join allocations a on a.event_key = w.event_key and a.species = w.species
union all
select event_key, species, form, catch_count, reported_kg, new_kg, false, false from allocations
