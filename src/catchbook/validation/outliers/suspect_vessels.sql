-- One row per event of a vessel that has a suspect value in the same cell.
-- key: event_key
select m.* from event_measures m semi join suspects x on x.cell = m.cell and x.vessel = m.vessel
