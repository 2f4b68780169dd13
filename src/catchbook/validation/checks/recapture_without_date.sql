-- A recapture has no date.
select source, file_id, line, cast(null as varchar) as event_id, 'The recapture has no date.' as message
from tag_recaptures
where date is null
