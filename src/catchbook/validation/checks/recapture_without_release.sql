-- No release has the recaptured tag.
select
    source, file_id, line, cast(null as varchar) as event_id,
    'Tag ' || tag || ' has no release.' as message
from tag_recaptures
where release_line is null
