-- The event caught nothing but `bait_species`.
-- priority: 7
-- when: rules.bait_species
select event_key from event_catch anti join lost_catch using (event_key) where is_bait_only
