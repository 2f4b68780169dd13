-- One row per species row that any file has for the event $event_id, and what became of it.
select
    f.file, c.line, c.species, c.form, c.catch_kg, c.catch_count,
    case
        when c.file_id <> e.file_id then 'superseded'
        when c.line > min(c.line) over (partition by c.file_id, c.row_hash) then 'duplicate'
        else 'loaded'
    end as fate
from store.logbook_catch c
join core.effort e on e.event_key = c.event_key
join core.loaded_files f on f.file_id = c.file_id
where e.event_id = $event_id
order by f.file, c.line, c.species
