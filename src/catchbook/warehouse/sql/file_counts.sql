-- One row per loaded file: what became of its rows. Each fate is counted from the rows themselves,
-- so the sum proves that none went astray. A row of a wide file is stored as several records.
with keyed as not materialized (
    select file_id, event_key from store.logbook_catch
    union all select file_id, event_key from store.observer
    union all select file_id, event_key from store.survey
),

stored as (
    select file_id, count(*) as n
    from (
        select file_id from keyed
        union all select file_id from store.tag_release
        union all select file_id from store.tag_recapture
        union all select file_id from store.landings
        union all select file_id from store.specimen
    ) as records
    group by file_id
),

gone as (
    select file_id, count(*) as n from keyed semi join core.superseded using (event_key, file_id) group by file_id
),

duplicates as (
    select file_id, count(distinct line) as n from core.duplicate_rows group by file_id
),

rejected as (
    select file_id, count(distinct line) as n from store.rejects group by file_id
)

select
    f.file_id,
    f.rows_read,
    (coalesce(s.n, 0) - coalesce(g.n, 0)) // f.records_per_row - coalesce(d.n, 0) as rows_loaded,
    coalesce(d.n, 0) as rows_duplicate,
    coalesce(g.n, 0) // f.records_per_row as rows_superseded,
    coalesce(x.n, 0) as rows_rejected
from loaded_files f
left join stored s on s.file_id = f.file_id
left join gone g on g.file_id = f.file_id
left join duplicates d on d.file_id = f.file_id
left join rejected x on x.file_id = f.file_id
