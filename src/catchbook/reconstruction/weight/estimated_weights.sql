-- One row per event and species whose weight has changed before allocation: the latest weight.
-- key: event_key, species
select
    event_key, species, form, catch_count, reported_kg, new_kg as kg,
    rule = 'override' as is_overridden, false as was_split
from weight_changes
qualify row_number() over (partition by event_key, species order by step desc) = 1
