-- One row per event and species whose weight this rule or any earlier step has changed: the latest weight.
-- key: event_key, species
select w.* from changed_weights w anti join moves m on m.event_key = w.event_key and m.species = w.species
union all
select event_key, species, form, catch_count, reported_kg, new_kg, false, true from moves
