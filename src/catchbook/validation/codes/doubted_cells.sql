-- One row per cell or row that was loaded with a doubt, and the check that reports it.
-- key: none
-- years: apart
with doubts as (
    select file_id, line, rule, message from store.doubts
    union all
    select file_id, line, 'unknown_code', 'The ' || field || ' "' || value || '" is not a known code.'
    from store.unknown_codes
),

lines as (
    select c.file_id, c.line, c.event_key, false as is_logbook from store.observer c
    union all select file_id, line, event_key, false from store.survey
    union all select file_id, line, event_key, true from store.logbook_catch
)

select distinct f.source, u.file_id, u.line, e.event_key, u.rule, u.message
from doubts u
join loaded_files f on f.file_id = u.file_id
left join lines l on l.file_id = u.file_id and l.line = u.line
left join events e on e.event_key = l.event_key and l.is_logbook
anti join superseded s on s.event_key = l.event_key and s.file_id = l.file_id
where f.kind <> 'logbook' or e.event_key is not null
