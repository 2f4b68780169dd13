-- One row per longline event in the fishery: the gillnet effort that would have taken its sharks,
-- before any uplift. The catch rate is of uncorrected gillnet events whose shark catch is known.
-- key: event_key
-- keep: by year
-- when: rules.gillnet_equivalent
-- joins: as written
with changed as (
    select
        c.event_key,
        coalesce(exact_sum(case when k.is_shark then c.kg end), 0) as kg,
        bool_or(k.is_shark and c.kg is null) as is_unknown,
        bool_or(c.is_overridden and c.kg is distinct from c.reported_kg) as is_corrected
    from weighed_catch c
    join species_classes k on k.species = c.species
    semi join changed_weights x on x.event_key = c.event_key
    group by c.event_key
),

fished as materialized (
    select
        e.event_key, e.source, e.region, e.fishing_year, e.is_longline,
        e.km_gillnet_hours_before_uplift as km_gillnet_hours,
        e.is_corrected or coalesce(c.is_corrected, false) as is_corrected,
        case
            when x.event_key is not null then null
            when c.event_key is not null then case when not c.is_unknown then c.kg end
            when not coalesce(r.has_unknown_sharks, false) then coalesce(r.shark_kg, 0)
        end as kg
    from imputed_effort e
    left join event_catch r on r.event_key = e.event_key
    left join changed c on c.event_key = e.event_key
    left join (
        select distinct l.event_key
        from lost_catch l left join species_classes k on k.species = l.species
        where coalesce(k.is_shark, true)
    ) x on x.event_key = e.event_key
    where e.exclusion is null and (e.is_longline or e.km_gillnet_hours_before_uplift > 0)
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
