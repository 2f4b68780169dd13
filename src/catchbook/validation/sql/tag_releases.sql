-- One row per tagged fish released.
select
    f.source, t.tag, t.date, year(t.date) as year, month(t.date) as month,
    fishing_year(year(t.date), month(t.date), s.year_start_month) as fishing_year,
    t.species, t.length_cm, t.age, t.sex, t.condition, t.region, t.latitude, t.longitude,
    t.file_id, t.line
from spelt_tag_release t
join loaded_files f on f.file_id = t.file_id
cross join settings s
