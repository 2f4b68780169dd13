-- One row per event and species that any step has changed: its latest weight.
select event_key, species, new_kg, rule
from catch_changes
qualify row_number() over (partition by event_key, species order by step desc) = 1
