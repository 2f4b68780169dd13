-- One row per event of any kind.
-- key: event_key
-- kind: view
select source, file_id, line, event_key, event, gear, area, region, true as is_logbook from events
union all
select source, file_id, line, event_key, event, gear, area, region, false from sampled_events
