-- One row per length or landing that lies beyond a wide gap from most others of its source and species,
-- and would lie among them in another unit.
-- key: none
with measured as materialized (
    select source, file_id, line, event_key, coalesce(species, '') as species, 'length' as measure, length_cm as value
    from species_records
    where length_cm > 0
    union all
    select source, file_id, line, event_key, species, 'landing', catch_kg from landings_records where catch_kg > 0
),
gaps as (
    select
        source, species, measure, value,
        case
            when value > lag(value) over (partition by source, species, measure order by value)
                * case when measure = 'length' then 3 else 30 end then 1
            else 0
        end as is_past_gap,
        count(*) as n
    from measured
    group by source, species, measure, value
),
runs as (
    select *, sum(is_past_gap) over (partition by source, species, measure order by value) as run from gaps
),
spans as (
    select source, species, measure, min(value) as low, max(value) as high, sum(n) as n
    from runs
    group by source, species, measure, run
),
main as (
    select * from spans qualify n > 0.6 * sum(n) over (partition by source, species, measure)
),
units as (
    select 'length' as measure, 10.0 as factor, 'millimetres' as unit from settings
    union all select 'length', 0.01, 'metres' from settings
    union all select 'landing', 1000.0, 'grams' from settings
)
select v.*, u.unit, m.low, m.high
from measured v
join main m on m.source = v.source and m.species = v.species and m.measure = v.measure
join units u on u.measure = v.measure
cross join settings s
where m.n >= s.min_records and v.value not between m.low and m.high
    and v.value / u.factor between m.low * 0.8 and m.high * 1.25
