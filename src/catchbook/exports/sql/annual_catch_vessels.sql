-- One row per cell of annual_catch: the fewest vessels behind any of its figures above zero.
select
    e.source, e.fishing_year, e.region, c.species,
    coalesce(
        least(
            nullif(count(distinct case when e.exclusion is null and c.unraised_kg > 0 then e.vessel end), 0),
            nullif(count(distinct case when e.exclusion is null and c.reported_kg > 0 then e.vessel end), 0),
            nullif(count(distinct case when e.exclusion is not null and c.unraised_kg > 0 then e.vessel end), 0)
        ),
        count(distinct e.vessel)
    ) as vessels
from core.catch c
join core.effort e on e.event_key = c.event_key
group by e.source, e.fishing_year, e.region, c.species
