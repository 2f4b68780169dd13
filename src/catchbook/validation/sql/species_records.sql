-- One row per record of any kind that names a species.
select
    e.source, e.file_id, c.line, e.event_key, e.fishing_year, c.species, e.latitude, e.longitude,
    c.catch_kg, c.catch_count, cast(null as double) as length_cm
from reported_catch c
join events e on e.event_key = c.event_key
union all
select
    source, file_id, line, event_key, fishing_year, species, latitude, longitude,
    catch_kg, catch_count, length_cm
from observations
union all
select
    source, file_id, line, event_key, fishing_year, species, latitude, longitude,
    catch_kg, catch_count, null
from survey_tows
union all
select source, file_id, line, null, fishing_year, species, latitude, longitude, null, null, length_cm
from tag_releases
union all
select source, file_id, line, null, fishing_year, species, latitude, longitude, null, null, length_cm
from tag_recaptures
union all
select source, file_id, line, null, fishing_year, species, null, null, catch_kg, null, null
from landings
union all
select source, file_id, line, null, null, species, null, null, weight_kg, 1, length_cm
from specimens
