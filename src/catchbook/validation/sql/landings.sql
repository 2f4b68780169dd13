-- One row per landed total.
select
    f.source, t.year, t.month, fishing_year(t.year, t.month, s.year_start_month) as fishing_year,
    t.fishery, t.area, coalesce(t.region, a.region) as region, t.species, t.form, t.catch_kg,
    t.file_id, t.line
from spelt_landings t
join loaded_files f on f.file_id = t.file_id
left join area_table a on a.area = t.area
cross join settings s
