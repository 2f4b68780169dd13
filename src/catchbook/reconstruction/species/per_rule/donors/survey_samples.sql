-- One row per survey tow and species.
-- key: none
-- kind: view
select
    event_id, source, '' as pool, cast(null as varchar) as area, region, fishing_year, month,
    latitude, species, catch_kg
from survey_records
