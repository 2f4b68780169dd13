-- One row per event of any kind and species.
-- key: event_key, species
-- kind: view
select event_key, species, catch_kg, line from reported_catch
union all
select event_key, species, exact_sum(catch_kg), min(line) from sampled_rows group by event_key, species
