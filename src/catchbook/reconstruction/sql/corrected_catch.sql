-- One row per event and species, before any uplift.
select
    event_key, species, form, catch_count, reported_kg, kg as unraised_kg,
    coalesce(last_rule = 'override', false) as is_overridden
from current_catch
