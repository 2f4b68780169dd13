-- One row per set of donors and species: its share, and how far single events stray from that.
-- key: cell, species
-- joins: as written
with finest as (
    select
        pool, area, region, fishing_year, month, species,
        sum(exact(kg)) as kg, exact_sum(kg * kg) as kg_squared, exact_sum(kg * event_kg) as kg_by_event,
        exact_sum(kg / event_kg) as events
    from donors
    group by pool, area, region, fishing_year, month, species
),

keyed as (
    select f.*, donor_cell(d.donor, f.pool, f.area, f.region, f.fishing_year, f.month) as cell
    from finest f
    cross join rule_donors d
),

by_species as materialized (
    select
        cell, species, sum(kg) as kg, exact_sum(kg_squared) as kg_squared,
        exact_sum(kg_by_event) as kg_by_event, exact_sum(events) as events
    from keyed
    where cell is not null
    group by cell, species
),

totals as (
    select
        cell, cast(sum(kg) as double) as kg, exact_sum(kg_by_event) as squares,
        cast(floor(exact_sum(events) + 0.5) as bigint) as n
    from by_species
    group by cell
),

shares as (
    select s.cell, s.species, cast(s.kg as double) / t.kg as share, s.kg_squared, s.kg_by_event,
        t.n, t.squares, t.squares / (t.kg * t.kg) as concentration
    from by_species s
    join totals t on t.cell = s.cell
)

select
    cell, species, share, n,
    -- The variance of the share is this times the variance of one event's share.
    concentration,
    case
        when n > 1 then greatest(0, kg_squared - 2 * share * kg_by_event + share * share * squares)
            / nullif(squares * (1 - concentration), 0)
    end as event_variance
from shares
