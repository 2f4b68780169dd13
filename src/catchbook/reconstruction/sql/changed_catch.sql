-- One row per event and species that any step has changed: its latest weight.
select
    event_key, species, form, catch_count, reported_kg, new_kg as kg,
    rule = 'override' as is_overridden, rule like 'apportion%' as was_split
from catch_changes
qualify row_number() over (partition by event_key, species order by step desc) = 1
