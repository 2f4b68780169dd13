-- One row per recapture, with its release.
-- key: file_id, line
-- keep: whole
select
    f.source, c.*, year(c.date) as year, month(c.date) as month,
    year(c.date) - case when month(c.date) < s.year_start_month then 1 else 0 end as fishing_year,
    r.date as release_date, r.species as release_species, r.length_cm as release_length_cm,
    r.latitude as release_latitude, r.longitude as release_longitude,
    date_diff('day', r.date, c.date) as days_at_liberty,
    case
        when is_position(c.latitude, c.longitude) and is_position(r.latitude, r.longitude)
            then great_circle_km(r.latitude, r.longitude, c.latitude, c.longitude)
    end as distance_km,
    r.event_key
from recapture_rows c
join loaded_files f on f.file_id = c.file_id
left join tag_release_records r on r.file_id = c.release_file_id and r.line = c.release_line
cross join settings s
