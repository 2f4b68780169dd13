select
    e.event_id, e.source, e.fishing_year, c.species, c.reported_kg,
    c.unraised_kg * case when c.is_overridden then 1 else e.uplift_factor end as catch_kg,
    0 as catch_se_kg, c.catch_count, c.form, e.exclusion is null as in_fishery
from core.catch c
join core.effort e on e.event_key = c.event_key
