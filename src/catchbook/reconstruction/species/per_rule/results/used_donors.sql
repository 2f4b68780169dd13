-- One row per event that can give the rule shares, for `explain`. A logbook event needs only its key.
-- key: none
select
    r.step, p.event_key, cast(null as varchar) as event_id, p.pool, cast(null as varchar) as area,
    cast(null as varchar) as region, cast(null as integer) as fishing_year, cast(null as integer) as month, p.kg
from pools p
cross join rule r
where p.is_donor and r.method in ('fleet', 'unnamed')
union all
select distinct r.step, null, g.event_id, g.pool, g.area, g.region, g.fishing_year, g.month, g.event_kg
from donors g
cross join rule r
where g.event_id is not null
