-- One row per survey tow and species.
select
    t.event_key, event_id(f.source, t.event, t.event_key) as event_id, f.source, t.event, t.survey, t.date,
    coalesce(year(t.date), t.year) as year, coalesce(month(t.date), t.month) as month,
    fishing_year(
        coalesce(year(t.date), t.year), coalesce(month(t.date), t.month), s.year_start_month
    ) as fishing_year,
    t.region, t.stratum, t.stratum_area_km2, t.latitude, t.longitude, t.depth_m, t.swept_area_m2, t.hours,
    t.species, t.catch_kg, t.catch_count, t.file_id, t.line
from survey_rows t
join loaded_files f on f.file_id = t.file_id
cross join settings s
where not t.is_duplicate
