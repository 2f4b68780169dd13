select
    e.event_id, e.source, e.fishing_year, c.species, c.reported_kg,
    c.kg_before_uplift * case when c.is_overridden then 1 else e.uplift_factor end as catch_kg,
    coalesce(x.sd, 0) * e.uplift_factor as catch_se_kg,
    c.catch_count, c.form, e.exclusion is null and not c.is_left_out as in_fishery, c.event_key
from core.corrected_catch c
join core.scoped_events e on e.event_key = c.event_key
left join (
    select
        event_key, species,
        sqrt(cast(sum(cast(own_sd * own_sd + shared_sd * shared_sd as decimal(38, 9))) as double)) as sd
    from core.apportioning_errors
    group by event_key, species
) x on x.event_key = c.event_key and x.species = c.species
