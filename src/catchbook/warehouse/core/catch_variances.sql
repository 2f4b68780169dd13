-- One row per source, fishing year, region and species: the variance of what was apportioned.
-- Events stray independently, except where a vessel's habit is the cause. Events that have the same
-- donors share those donors' error.
-- key: source, fishing_year, region, species
-- kind: view
-- keep: by year
-- joins: as written
with errors as materialized (
    select
        e.source, e.fishing_year, e.region, x.species, x.step, x.is_habit, e.vessel, x.donor_cell,
        x.own_sd * e.uplift_factor as own_sd, x.shared_sd * e.uplift_factor as shared_sd
    from apportioning_errors x
    join scoped_events e on e.event_key = x.event_key
),

parts as (
    select
        source, fishing_year, region, species,
        case when is_habit then pow(exact_sum(own_sd), 2) else exact_sum(own_sd * own_sd) end as variance
    from errors
    group by source, fishing_year, region, species, step, is_habit, vessel
    union all
    select source, fishing_year, region, species, pow(exact_sum(shared_sd), 2)
    from errors
    group by source, fishing_year, region, species, step, donor_cell
)

select source, fishing_year, region, species, exact_sum(variance) as variance
from parts
group by source, fishing_year, region, species
