-- One row per event and species that any step has changed: its latest weight, and whether it was reported.
with latest as (
    select event_key, species, new_kg, rule
    from catch_changes
    qualify row_number() over (partition by event_key, species order by step desc) = 1
)

select x.*, c.event_key is null as is_added
from latest x
left join reported_catch c on c.event_key = x.event_key and c.species = x.species
