-- One row per logbook event that is stored more than once: sent again, or on rows that are apart.
select event_key from spelt_logbook_events group by event_key having count(*) > 1
