select
    f.source, f.file, f.sha256, c.rows_read, c.rows_loaded, c.rows_duplicate,
    c.rows_superseded, c.rows_rejected, 'loaded' as status, null as problem, f.copies, c.rows_filtered,
    f.joined_table
from core.loaded_files f
join core.file_counts c on c.file_id = f.file_id
union all
select
    split_part(source, ':', 1), file, sha256, 0, 0, 0, 0, 0, state, problem, null, 0,
    try_cast(split_part(source, ':', 2) as integer)
from store.catalog
where state <> 'loaded'
