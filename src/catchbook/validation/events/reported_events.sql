-- One row per logbook event of the years being derived, as reported. A run narrows it to a few
-- years at a time, and so narrows all that reads it.
-- key: event_key
-- kind: view
-- years: apart
select * from stored_events
