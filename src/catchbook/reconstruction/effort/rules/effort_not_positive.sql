-- The value is zero or negative, and the gear uses it.
-- priority: 1
select event_key, field from effort_values where value <= 0
