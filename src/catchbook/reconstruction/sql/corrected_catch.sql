-- One row per species of an event whose catch may differ from its stored rows, before any uplift.
select
    c.event_key, c.species, c.form, c.catch_count, c.reported_kg, c.kg as unraised_kg,
    coalesce(c.last_rule = 'override', false) as is_overridden
from current_catch c
semi join (
    select event_key from changed_catch union all select event_key from crowded_events
) x on x.event_key = c.event_key
