-- One row per source, fishing year, region and species.
-- key: source, fishing_year, region, species
-- kind: view
-- keep: by year
-- joins: as written
select
    e.source, e.fishing_year, e.region, c.species,
    exact_sum(case when e.exclusion is null then c.reported_kg end) as reported_kg,
    exact_sum(
        case
            when e.exclusion is null
                then c.kg_before_uplift * case when c.is_overridden then 1 else e.uplift_factor end
        end
    ) as catch_kg,
    exact_sum(case when e.exclusion is null then c.catch_count end) as catch_count,
    count(*) filter (where e.exclusion is null and c.kg_before_uplift is null) as unknown_catches,
    exact_sum(case when e.exclusion is not null then c.kg_before_uplift end) as outside_kg,
    count(*) filter (where e.uplift_factor <> 1 and c.kg_before_uplift > 0 and not c.is_overridden) as uplifts
from corrected_catch c
join scoped_events e on e.event_key = c.event_key
group by e.source, e.fishing_year, e.region, c.species
order by e.source, e.fishing_year, e.region, c.species
