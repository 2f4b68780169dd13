-- The event has no date, and no other event of its trip has one.
-- priority: 2
-- when: rules.fill_from_trip
select event_key from events where year is null
