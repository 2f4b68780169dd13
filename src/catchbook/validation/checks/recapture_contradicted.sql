-- A release says that the fish was not recaptured, but has a recapture date. The recapture counts.
select
    f.source, t.file_id, t.line, cast(null as bigint) as event_key,
    'Marked as not recaptured, but has a recapture on ' || t.recapture_date || '.' as message
from spelt_tag_release t
join loaded_files f on f.file_id = t.file_id
where not t.recaptured and t.recapture_date is not null
