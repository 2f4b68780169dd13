-- One row per release of a tagged fish.
-- key: none
-- kind: view
-- keep: view
select r.*
from tag_release_records r
anti join later_encounters e on e.file_id = r.file_id and e.line = r.line
