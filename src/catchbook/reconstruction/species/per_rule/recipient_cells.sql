-- One row per place and time that needs shares, and set of donors that it has. Without shrinkage the
-- first set has all the weight. With it, a set of n events keeps n / (n + shrinkage) of what reaches
-- it and passes on the rest. The scatter of events is read from the first set of ten or more.
-- key: place, donor
with places as (
    select distinct pool, area, region, fishing_year, month from pools where reason is not null
),

offered as (
    select
        donor_cell('place', p.pool, p.area, p.region, p.fishing_year, p.month) as place,
        d.turn, d.donor, g.cell, g.n, g.concentration, r.shrinkage / (g.n + r.shrinkage) as passed_on
    from places p
    cross join rule_donors d
    cross join rule r
    join (select distinct cell, n, concentration from donor_cells) g
        on g.cell = donor_cell(d.donor, p.pool, p.area, p.region, p.fishing_year, p.month)
),

ordered as (
    select
        *,
        row_number() over (partition by place order by turn) as position,
        count(*) over (partition by place) as positions,
        sum(exact(ln(nullif(passed_on, 0)))) over (
            partition by place order by turn rows between unbounded preceding and 1 preceding
        ) as log_reaching,
        row_number() over (partition by place order by least(n, 10) desc, turn) = 1 as gives_scatter
    from offered
)

select
    place, donor, cell, n, concentration, position, gives_scatter,
    case when position = 1 then 1 else coalesce(exp(cast(log_reaching as double)), 0) end
    * case when position = positions then 1 else 1 - passed_on end as weight
from ordered
