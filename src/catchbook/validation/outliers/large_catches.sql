-- One row per catch that is over its species' limit in some cell, and so may be an outlier in its own.
-- key: event_key, species
select c.event_key, c.species, c.catch_kg, c.line
from measured_catch c
join (select quantity, min(most) as most from outlier_limits group by quantity) l
    on l.quantity = hash('catch', c.species) and c.catch_kg > l.most
