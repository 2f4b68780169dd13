-- One row per longline event in the fishery: the gillnet effort that would have taken its sharks,
-- before any uplift. The catch rate is of uncorrected gillnet events whose shark catch is known.
with changed as (
    select
        c.event_key,
        coalesce(exact_sum(case when k.is_shark then c.kg end), 0) as kg,
        bool_or(k.is_shark and c.kg is null) as is_unknown,
        bool_or(c.is_overridden and c.kg is distinct from c.reported_kg) as is_corrected
    from current_catch c
    join species_classes k on k.species = c.species
    semi join changed_catch x on x.event_key = c.event_key
    group by c.event_key
),

fished as materialized (
    select
        e.event_key, e.source, e.region, e.fishing_year, e.is_longline, e.km_gillnet_hours,
        e.is_corrected or coalesce(c.is_corrected, false) as is_corrected,
        case when c.event_key is null then e.shark_kg when not c.is_unknown then c.kg end as kg
    from mended_events e
    left join changed c on c.event_key = e.event_key
    cross join settings s
    where s.gillnet_equivalent and e.exclusion is null
),

rates as (
    select
        source, region, fishing_year, exact_sum(kg) / exact_sum(km_gillnet_hours) as kg_per_km_hour,
        count(*) as n
    from fished
    where km_gillnet_hours > 0 and kg is not null and not is_corrected
    group by source, region, fishing_year
)

select e.event_key, e.kg / nullif(r.kg_per_km_hour, 0) as km_hours, r.kg_per_km_hour, r.n as donor_count
from fished e
left join rates r
    on r.source = e.source and r.region is not distinct from e.region and r.fishing_year = e.fishing_year
where e.is_longline
