-- One row per accurate return and species.
-- key: event_key, species
-- kind: view
select
    p.event_key, cast(null as varchar) as event_id, p.pool, p.area, p.region, p.fishing_year, p.month,
    c.species, c.kg, p.kg as event_kg
from group_catch c
join pools p on p.event_key = c.event_key
where p.is_donor and c.kg > 0
