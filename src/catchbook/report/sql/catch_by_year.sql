-- One row per species and fishing year, in tonnes.
select
    c.species || coalesce(' (' || t.name || ')', '') as name, c.fishing_year,
    exact_sum(c.reported_kg) / 1000 as reported, exact_sum(c.catch_kg) / 1000 as corrected,
    sqrt(exact_sum(c.catch_se_kg * c.catch_se_kg)) / 1000 as se
from annual_catch c
left join species_table t on t.species = c.species
group by all
order by all
