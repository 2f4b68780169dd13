-- One row per trip and species that was landed: its whole weight, which is null if any part is
-- unknown, and its first line.
-- key: trip_key, species
-- keep: whole
-- years: apart
with parts as (
    select event_key, species, case when factor = 0 then 0 else catch_kg * coalesce(factor, 1) end as kg,
        case when factor is null and catch_kg > 0 then form end as form_without_factor
    from weighed_landings
    union all
    select r.event_key, r.species, r.catch_kg, null
    from landed_rows r
    anti join weighed_landings w on w.event_key = r.event_key and w.species = r.species
),
summed as (
    select
        event_key, species, case when count(kg) = count(*) then exact_sum(kg) end as kg,
        min(form_without_factor) as form_without_factor
    from parts
    group by event_key, species
)
select
    r.event_key as trip_key, r.species, s.kg, s.form_without_factor,
    r.pairing, r.source, r.file_id, r.line, r.trip, r.vessel, r.fishing_year, r.region
from landed_rows r
join summed s on s.event_key = r.event_key and s.species = r.species
qualify row_number() over (partition by r.event_key, r.species order by r.path_rank, r.line, r.region) = 1
