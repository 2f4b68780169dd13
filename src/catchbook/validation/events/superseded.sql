-- One row per event and file, where a file later in path order has the event too.
-- key: event_key, file_id
-- keep: whole
-- years: apart
with sent as (
    select distinct e.event_key, e.file_id
    from store.logbook_events e
    semi join events_stored_twice s on s.event_key = e.event_key
    union all
    select event_key, file_id from sample_versions
)

select s.event_key, s.file_id
from sent s
join loaded_files f on f.file_id = s.file_id
qualify f.path_rank < max(f.path_rank) over (partition by s.event_key)
