-- One row per event that can give the rule shares, for `explain`. A logbook event needs only its key.
select r.step, p.event_key, null as event_id, p.pool, null as area, null as region,
    null as fishing_year, null as month, p.kg
from pools p
cross join rule r
where p.can_give and r.method in ('fleet', 'unnamed')
union all
select distinct r.step, null, g.event_id, g.pool, g.area, g.region, g.fishing_year, g.month, g.event_kg
from givers g
cross join rule r
where g.event_id is not null
