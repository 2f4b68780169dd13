-- One row per logbook event that names a species: its reported totals.
-- key: event_key
-- kind: view
select t.* from catch_row_totals t anti join summed_catch x on x.event_key = t.event_key
union all
select * from summed_catch_totals
