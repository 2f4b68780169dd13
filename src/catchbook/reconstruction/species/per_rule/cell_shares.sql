-- One row per place and species: the share that it takes. What donors have under the group's code is
-- spread over the species named for that, in proportion to their own shares.
-- key: place, species
with blended as (
    select
        t.place, g.species, cast(sum(exact(t.weight * g.share)) as double) as share,
        max(case when t.gives_scatter then g.event_variance end) as event_variance
    from recipient_cells t
    join donor_cells g on g.cell = t.cell
    where t.weight > 0 or t.gives_scatter
    group by t.place, g.species
),

totals as (
    select
        b.place,
        cast(sum(exact(b.share)) as double) as whole,
        coalesce(cast(sum(exact(case when b.species = r.group_code then b.share end)) as double), 0) as unlinked,
        coalesce(cast(sum(exact(case when k.takes_spread then b.share end)) as double), 0) as spread_over
    from blended b
    join rule_codes k on k.species = b.species
    cross join rule r
    group by b.place
),

spread as (
    select
        b.place, b.species, b.event_variance, r.method,
        b.share / t.whole * case
            when t.spread_over = 0 then 1
            when b.species = r.group_code then 0
            when k.takes_spread then 1 + t.unlinked / t.spread_over
            else 1
        end as share
    from blended b
    join totals t on t.place = b.place
    join rule_codes k on k.species = b.species
    cross join rule r
)

select
    place, species, share,
    -- One donor shows no scatter, so it takes the most that a share can have.
    case when method = 'fixed' then 0 else sqrt(coalesce(event_variance, greatest(0, share * (1 - share)))) end as event_sd
from spread
