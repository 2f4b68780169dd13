-- One row per logbook event that is, or was, in a file that came or went.
with gone as (
    select file_id from core.loaded_files except select file_id from loaded_files
),

come as (
    select file_id from loaded_files except select file_id from core.loaded_files
)

select event_key from store.logbook_events semi join come using (file_id)
union
select event_key from core.effort semi join gone using (file_id)
union
select event_key from core.superseded semi join gone using (file_id)
