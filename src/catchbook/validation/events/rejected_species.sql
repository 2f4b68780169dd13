-- One row per event of any kind, file and species that has a rejected row. A null species could be any.
-- key: event_key, file_id, species
-- kind: view
select distinct r.event_key, r.file_id, coalesce(k.code, r.species) as species
from store.rejected_catch r
left join rejected_spellings k on k.spelling = r.species
