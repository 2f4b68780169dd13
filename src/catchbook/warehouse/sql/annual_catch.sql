-- One row per source, fishing year, region and species.
select
    e.source, e.fishing_year, e.region, c.species,
    exact_sum(case when e.exclusion is null then c.reported_kg end) as reported_kg,
    exact_sum(
        case
            when e.exclusion is null
                then c.unraised_kg * case when c.is_overridden then 1 else e.uplift_factor end
        end
    ) as catch_kg,
    count(*) filter (where e.exclusion is null and c.unraised_kg is null) as unknown_catches,
    exact_sum(case when e.exclusion is not null then c.unraised_kg end) as outside_kg,
    count(*) filter (where e.uplift_factor <> 1 and c.unraised_kg > 0 and not c.is_overridden) as uplifts
from core.catch c
join (from core.effort semi join derived_years using (fishing_year)) e on e.event_key = c.event_key
group by e.source, e.fishing_year, e.region, c.species
order by e.source, e.fishing_year, e.region, c.species
