select f.source, f.file, r.line, r.field, r.value, r.reason
from store.rejects r
join core.loaded_files f on f.file_id = r.file_id
