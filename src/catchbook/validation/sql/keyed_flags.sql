-- One row per flag, with the key of its logbook event if it has one.
select f.*, e.event_key
from raised_flags f
left join events e on e.event_id = f.event_id
