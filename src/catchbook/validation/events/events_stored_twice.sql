-- One row per logbook event that is stored more than once: sent again, or on rows that differ.
-- key: event_key
select event_key from store.logbook_events group by event_key having count(*) > 1
