-- One row per species row that any file has for the event $event_key, and what became of it.
select
    f.file, c.line, c.species, c.form, c.catch_kg, c.catch_count,
    case when s.file_id is not null then 'superseded' when c.is_duplicate then 'duplicate' else 'loaded' end as fate
from store.logbook_catch c
join core.loaded_files f on f.file_id = c.file_id
left join core.superseded s on s.event_key = c.event_key and s.file_id = c.file_id
where c.event_key = $event_key
order by f.file, c.line, c.species
