-- One row: the summary of run $run_id that the gate judges.
with files as (
    select c.*, bool_or(h.action <> 'reread') as is_new
    from core.file_counts c
    join core.loaded_files f on f.file_id = c.file_id
    join store.file_history h on h.source = f.table_key and h.sha256 = f.sha256
    where h.run_id = $run_id and (h.action in ('added', 'replaced') or (h.action = 'reread' and not $full))
    group by all
),

counts as (
    select
        count(*) as files_read,
        cast(coalesce(sum(rows_read), 0) as bigint) as rows_read,
        cast(coalesce(sum(rows_filtered), 0) as bigint) as rows_filtered,
        cast(coalesce(sum(rows_rejected), 0) as bigint) as rows_rejected,
        cast(coalesce(sum(rows_read) filter (where is_new), 0) as bigint) as rows_new,
        count(*) filter (where is_new) as files_new
    from files
),

events as (
    select count(*) as events, count(*) filter (where is_corrected) as corrected
    from core.corrected_effort
    where exclusion is null and file_id in (select file_id from files)
),

usual as (
    select case when count(*) >= 3 then median(rows_new) end as rows_new
    from (
        select rows_new from store.loads where rows_new > 0
        qualify row_number() over (order by run_id) > 1 and row_number() over (order by run_id desc) <= 12
    ) as latest
),

-- A year that had no total before is revised in full.
revisions as (
    select abs(coalesce(c.new_value, 0) - coalesce(c.old_value, 0)) as change,
        coalesce(t.value, 0) - sum(coalesce(c.new_value, 0) - coalesce(c.old_value, 0))
            over (partition by c.source, c.fishing_year, c.measure) as old_total
    from store.changes c
    left join (
        select source, fishing_year, measure, exact_sum(value) as value from store.totals group by all
    ) t using (source, fishing_year, measure)
    where c.run_id = $run_id and c.is_revision
)

select
    c.files_read, $refused as files_refused, c.rows_read, c.rows_rejected, c.rows_new, e.events,
    c.rows_rejected / nullif(c.rows_read - c.rows_filtered, 0) as rejected_share,
    e.corrected / nullif(e.events, 0) as corrected_share,
    case when c.files_new > 0 then c.rows_new / u.rows_new end as volume_ratio,
    (select coalesce(max(case when old_total > 1e-6 then change / old_total else sign(change) end), 0) from revisions) as revision_share
from counts c, events e, usual u
