-- One row per species row of a logbook that no later file supersedes.
select c.*
from spelt_logbook_catch c
anti join superseded s on s.event_key = c.event_key and s.file_id = c.file_id
