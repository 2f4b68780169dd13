-- One row per observer record.
select
    t.event_key, event_id(f.source, t.event, t.event_key) as event_id, f.source, t.event, t.trip, t.vessel, t.date,
    coalesce(year(t.date), t.year) as year, coalesce(month(t.date), t.month) as month,
    fishing_year(
        coalesce(year(t.date), t.year), coalesce(month(t.date), t.month), s.year_start_month
    ) as fishing_year,
    t.start_time, t.area, coalesce(t.region, a.region) as region, t.latitude, t.longitude,
    t.depth_m, t.gear, t.days, t.shots_per_day, t.hours_per_shot, t.net_length_m, t.hooks,
    t.species, t.catch_kg, t.catch_count, t.length_cm, t.length_type, t.sex, t.fate,
    t.file_id, t.line
from spelt_observer t
anti join superseded x on x.event_key = t.event_key and x.file_id = t.file_id
join loaded_files f on f.file_id = t.file_id
left join area_table a on a.area = t.area
cross join settings s
