select e.*, e.exclusion is null as in_fishery, f.file
from core.effort e
join core.loaded_files f on f.file_id = e.file_id
