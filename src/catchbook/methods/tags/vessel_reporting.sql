-- One row per fishing year, region and vessel: its corrected catch of the species, and the tags of
-- any species that it returned anywhere that year. Standard errors add, as if fully correlated.
with returned as (
    select fishing_year, vessel, count(*) as tags
    from tag_recaptures
    group by all
)

select
    e.fishing_year, e.region, e.vessel,
    coalesce(exact_sum(c.catch_kg), 0) as catch_kg,
    coalesce(exact_sum(c.catch_se_kg), 0) as se_kg,
    count(*) filter (where c.catch_kg is null) as unknown_catches,
    coalesce(max(t.tags), 0) as tags
from catch c
join effort e using (event_id)
left join returned t on t.fishing_year = e.fishing_year and t.vessel = e.vessel
where c.species = $species
    and (c.in_fishery or $outside)
    and e.fishing_year between $first_year and $last_year
group by all
order by all
