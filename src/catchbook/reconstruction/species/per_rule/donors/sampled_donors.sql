-- One row per observed or surveyed event and species of the group. An event in which the weight of
-- any of them is unknown gives no shares.
-- key: none
with unknown as (
    select event_id from linked_records where catch_kg is null and species in (select species from rule_codes)
    union
    select event_id from lost_samples
    where species is null or species in (select species from rule_codes union select species from rule_links)
),

weights as (
    select
        r.event_id, r.pool, r.area, r.region, r.fishing_year, r.month, r.species,
        exact_sum(r.catch_kg) as kg
    from linked_records r
    join rule_codes k on k.species = r.species
    anti join unknown u on u.event_id = r.event_id
    left join (select distinct code from rule_filters where field = 'donor_source') f on f.code = r.source
    where r.catch_kg > 0
        and (f.code is not null or not exists (select 1 from rule_filters where field = 'donor_source'))
    group by r.event_id, r.pool, r.area, r.region, r.fishing_year, r.month, r.species
)

select
    cast(null as bigint) as event_key, *,
    cast(sum(exact(kg)) over (partition by event_id, pool, area, region, fishing_year, month) as double) as event_kg
from weights
