-- The value is blank, and the gear uses it.
-- priority: 1
select event_key, field from effort_values where value is null
