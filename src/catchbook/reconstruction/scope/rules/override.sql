-- An override puts the event outside.
-- priority: 1
select event_key from event_overrides where field = 'in_fishery' and value = 0
