-- One row per source, fishing year and total that `diff` watches.
with parts as (
    select source, fishing_year, null as species, 'events' as measure, events as value
    from core.annual_effort
    union all select source, fishing_year, null, 'hours_fished', hours_fished from core.annual_effort
    union all select source, fishing_year, null, 'km_gillnet_hours', km_gillnet_hours from core.annual_effort
    union all select source, fishing_year, species, 'catch_kg', catch_kg from core.annual_catch
    union all select source, fishing_year, species, 'catch_kg', catch_kg from core.landings
    union all select source, fishing_year, species, 'catch_kg', catch_kg from core.survey_tows
    union all select source, fishing_year, species, 'catch_kg', catch_kg from core.observations
    union all select source, fishing_year, null, 'records', 1 from core.survey_tows
    union all select source, fishing_year, null, 'records', 1 from core.observations
    union all select source, fishing_year, null, 'records', 1 from core.tag_releases
    union all select source, fishing_year, null, 'records', 1 from core.tag_recaptures
    union all select source, null, null, 'records', 1 from core.specimens
)

select source, fishing_year, species, measure, exact_sum(value) as value
from parts
where value is not null
group by source, fishing_year, species, measure
