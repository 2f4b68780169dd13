-- One row per cell of annual_catch: the fewest vessels behind any of its figures above zero.
select
    e.source, e.fishing_year, e.region, c.species,
    coalesce(
        least(
            nullif(count(distinct case when c.in_fishery and c.catch_kg > 0 then e.vessel end), 0),
            nullif(count(distinct case when c.in_fishery and c.reported_kg > 0 then e.vessel end), 0),
            nullif(count(distinct case when c.in_fishery and c.catch_count > 0 then e.vessel end), 0),
            nullif(count(distinct case when not c.in_fishery and c.catch_kg > 0 then e.vessel end), 0)
        ),
        count(distinct e.vessel)
    ) as vessels
from catch c
join effort e on e.event_id = c.event_id
group by e.source, e.fishing_year, e.region, c.species
