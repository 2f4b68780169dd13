-- One row per observer record of landed catch and gear that it can speak for: its own, or any if
-- either is not known. A record without a region takes that of the logbooks in its area.
-- key: none
-- kind: view
select
    o.event_id, o.source, g.pool, o.area, coalesce(o.region, a.region) as region, o.fishing_year,
    o.month, o.latitude, o.species, o.catch_kg
from weighed_observations o
left join gear_classes k on k.gear = o.gear
left join area_regions a on a.area = o.area
join (select gear_kind as pool from gear_classes union select '') g on g.pool = '' or coalesce(k.gear_kind = g.pool, true)
anti join rule_filters f on f.field = 'fate' and f.code = o.fate
