-- One row per logbook event and quantity: the catch of each species, the catch per unit of reported
-- effort, and each effort field.
select m.event_key, m.cell, m.vessel, 1 as kind, c.species as subject, c.catch_kg as value, c.line
from reported_catch c
join event_measures m on m.event_key = c.event_key
union all select event_key, cell, vessel, 2, 'catch_rate', catch_rate, null from event_measures
union all select event_key, cell, vessel, 3, 'days', days, null from event_measures
union all select event_key, cell, vessel, 3, 'shots_per_day', shots_per_day, null from event_measures
union all select event_key, cell, vessel, 3, 'hours_per_shot', hours_per_shot, null from event_measures
union all select event_key, cell, vessel, 3, 'net_length_m', net_length_m, null from event_measures
union all select event_key, cell, vessel, 3, 'hooks', hooks, null from event_measures
