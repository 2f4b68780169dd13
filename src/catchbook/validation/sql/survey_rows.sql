-- One row per survey row that no later file supersedes.
select
    t.*,
    t.line > min(t.line) over (partition by t.event_key, t.species, t.row_hash) as is_duplicate
from spelt_survey t
anti join superseded s on s.event_key = t.event_key and s.file_id = t.file_id
