select t.*, f.file, r.file as release_file
from core.matched_recaptures t
join core.loaded_files f on f.file_id = t.file_id
left join core.loaded_files r on r.file_id = t.release_file_id
