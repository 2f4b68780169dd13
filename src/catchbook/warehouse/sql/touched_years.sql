-- One row per fishing year that has, or had, an event of a file that came or went.
with gone as (
    select file_id from core.loaded_files except select file_id from loaded_files
),

touched as materialized (
    select event_key from store.logbook_events anti join core.loaded_files using (file_id)
    union
    select event_key from core.effort semi join gone using (file_id)
    union
    select event_key from core.superseded semi join gone using (file_id)
)

select fishing_year from event_years semi join touched using (event_key)
union
select fishing_year from core.effort semi join touched using (event_key)
