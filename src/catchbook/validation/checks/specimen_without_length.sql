-- A specimen has no length.
select source, file_id, line, cast(null as varchar) as event_id, 'The specimen has no length.' as message
from specimens
where length_cm is null
