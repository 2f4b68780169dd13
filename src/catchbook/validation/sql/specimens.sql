-- One row per fish examined.
select
    f.source, t.species, t.length_cm, t.weight_kg, t.sex, t.age, t.mature, t.litter_size,
    t.file_id, t.line
from spelt_specimen t
join loaded_files f on f.file_id = t.file_id
