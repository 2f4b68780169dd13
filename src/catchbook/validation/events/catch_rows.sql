-- One row per species row of those events, without duplicates or superseded rows. It is narrowed
-- with `events`.
-- key: none
-- kind: view
-- years: apart
select c.event_key, c.file_id, c.line, c.species, c.form, c.catch_kg, c.catch_count
from coded_logbook_catch c
anti join superseded s on s.event_key = c.event_key and s.file_id = c.file_id
where not c.is_duplicate and c.species is not null
