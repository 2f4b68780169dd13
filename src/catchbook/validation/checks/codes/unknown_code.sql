-- A value is not among the column's `codes`, the preset's blocks, or the usual words for sex and
-- for yes and no. A code is kept as written; a sex or a yes or no is left blank.
-- years: apart
with lines as (
    select c.file_id, c.line, c.event_key, false as is_logbook from store.observer c
    union all select file_id, line, event_key, false from store.survey
    union all select file_id, line, event_key, true from store.logbook_catch
)

select distinct
    f.source, u.file_id, u.line, e.event_key,
    'The ' || u.field || ' "' || u.value || '" is not a known code.' as message
from store.unknown_codes u
join loaded_files f on f.file_id = u.file_id
left join lines l on l.file_id = u.file_id and l.line = u.line
left join events e on e.event_key = l.event_key and l.is_logbook
anti join superseded s on s.event_key = l.event_key and s.file_id = l.file_id
where f.kind <> 'logbook' or e.event_key is not null
