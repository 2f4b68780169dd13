-- One row per total that differs from the last published one. It is a revision when its source had
-- been published to that year or beyond, and has a later year. Years yet to come do not count.
-- key: source, fishing_year, species, measure
with compared as (
    select
        coalesce(n.source, o.source) as source,
        coalesce(n.fishing_year, o.fishing_year) as fishing_year,
        coalesce(n.species, o.species) as species,
        coalesce(n.measure, o.measure) as measure,
        o.value as old_value, n.value as new_value
    from totals n
    full join store.totals o on o.source = n.source and o.measure = n.measure
        and o.fishing_year is not distinct from n.fishing_year
        and o.species is not distinct from n.species
),

spans as (
    select
        source, max(fishing_year) as latest_year,
        max(case when old_value is not null then fishing_year end) as latest_published_year
    from compared
    where fishing_year <= year(current_date)
    group by source
)

select
    c.*,
    coalesce(c.fishing_year <= s.latest_published_year and c.fishing_year < s.latest_year, false) as is_revision
from compared c
left join spans s on s.source = c.source
where c.old_value is distinct from c.new_value
order by c.source, c.fishing_year, c.measure, c.species
