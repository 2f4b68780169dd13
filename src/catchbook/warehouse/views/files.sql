select
    f.source, f.file, f.sha256, c.rows_read, c.rows_loaded, c.rows_duplicate, c.rows_superseded,
    c.rows_rejected, 'loaded' as status, null as problem, f.copies
from core.loaded_files f
join core.file_counts c on c.file_id = f.file_id
union all
select source, file, sha256, 0, 0, 0, 0, 0, state, problem, null
from store.catalog
where state <> 'loaded'
