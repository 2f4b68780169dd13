-- One row per loaded file: what became of its rows. Each fate is counted from the rows themselves,
-- so the sum proves that none went astray. A row of a wide file is stored as several records.
with stored as (
    select file_id, line, event_key from spelt_logbook_catch
    union all select file_id, line, event_key from spelt_observer
    union all select file_id, line, event_key from spelt_survey
    union all select file_id, line, null from spelt_tag_release
    union all select file_id, line, null from spelt_tag_recapture
    union all select file_id, line, null from spelt_landings
    union all select file_id, line, null from spelt_specimen
),

records as (
    select t.file_id, count(*) - count(s.event_key) as current, count(s.event_key) as superseded
    from stored t
    left join superseded s on s.event_key = t.event_key and s.file_id = t.file_id
    group by t.file_id
),

duplicates as (
    select file_id, count(distinct line) as n
    from (
        select file_id, line from repeated_catch where is_duplicate
        union all
        select file_id, line from survey_rows where is_duplicate
    ) as repeats
    group by file_id
),

rejected as (
    select file_id, count(distinct line) as n from store.rejects group by file_id
)

select
    f.file_id,
    f.rows_read,
    coalesce(r.current, 0) // f.records_per_row - coalesce(d.n, 0) as rows_loaded,
    coalesce(d.n, 0) as rows_duplicate,
    coalesce(r.superseded, 0) // f.records_per_row as rows_superseded,
    coalesce(x.n, 0) as rows_rejected
from loaded_files f
left join records r on r.file_id = f.file_id
left join duplicates d on d.file_id = f.file_id
left join rejected x on x.file_id = f.file_id
