-- One row per recapture, with its release. A recapture on a row of its own belongs to the tag's
-- last release before its day, or failing that to the first.
-- key: file_id, line
-- keep: whole
with on_release_row as (
    select
        file_id, line, tag, recapture_date as date, recapture_species as species,
        recapture_length_cm as length_cm, recapture_region as region,
        recapture_latitude as latitude, recapture_longitude as longitude,
        recapture_vessel as vessel, recapture_sector as sector, recapture_released as released,
        file_id as release_file_id, line as release_line
    from tag_release_records
    where recaptured or recapture_date is not null or (
        recaptured is null and (
            coalesce(recapture_length_cm, recapture_latitude, recapture_longitude) is not null
            or coalesce(recapture_species, recapture_region, recapture_vessel) is not null
        )
    )
),

on_own_row as (
    select
        c.file_id, c.line, c.tag, c.date, c.species, c.length_cm, c.region, c.latitude,
        c.longitude, c.vessel, c.sector, c.released,
        r.file_id as release_file_id, r.line as release_line
    from tag_recapture_records c
    left join tag_release_records r on upper(r.tag) = upper(c.tag)
    left join loaded_files f on f.file_id = r.file_id
    qualify row_number() over (
        partition by c.file_id, c.line
        order by
            case when r.date < c.date then r.date end desc nulls last,
            r.date, r.species, r.length_cm, r.source, f.path_rank, r.line
    ) = 1
),

recaptures as (
    select * from on_release_row union all select * from on_own_row
)

select
    f.source, c.tag, c.date, year(c.date) as year, month(c.date) as month,
    year(c.date) - case when month(c.date) < s.year_start_month then 1 else 0 end as fishing_year,
    c.species, c.length_cm, c.region, c.latitude, c.longitude, c.vessel, c.sector, c.released,
    r.date as release_date, r.species as release_species, r.length_cm as release_length_cm,
    r.latitude as release_latitude, r.longitude as release_longitude,
    date_diff('day', r.date, c.date) as days_at_liberty,
    case
        when is_position(c.latitude, c.longitude) and is_position(r.latitude, r.longitude)
            then great_circle_km(r.latitude, r.longitude, c.latitude, c.longitude)
    end as distance_km,
    c.release_file_id, c.release_line, c.file_id, c.line, r.event_key
from recaptures c
join loaded_files f on f.file_id = c.file_id
left join tag_release_records r on r.file_id = c.release_file_id and r.line = c.release_line
cross join settings s
