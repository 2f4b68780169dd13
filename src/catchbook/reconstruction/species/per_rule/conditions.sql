-- One row per event that a condition of the rule applies to: whether it is exempt, or lacks expected species.
-- key: event_key
with found as (
    select distinct c.event_key, k.condition
    from weighed_catch c
    join rule_conditions k on k.species = c.species
    where c.kg > 0 or c.kg is null
)

select
    e.event_key,
    bool_or(k.is_exempting and f.condition is not null) as is_exempt,
    bool_or(not k.is_exempting and f.condition is null) as lacks_expected
from rule_events e
join rule_conditions k on (k.region is null or k.region = e.region)
    and coalesce(e.fishing_year >= k.from_year, true) and coalesce(e.fishing_year <= k.to_year, true)
left join found f on f.event_key = e.event_key and f.condition = k.condition
group by e.event_key
