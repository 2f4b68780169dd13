-- One row per sampled record, under the species that it is linked to at its latitude. A band
-- includes its southern limit. Without a position, a record takes the middle of its area.
-- key: none
-- kind: view
select
    s.event_id, s.source, s.pool, s.area, s.region, s.fishing_year, s.month,
    coalesce(l.linked_to, s.species) as species, s.catch_kg
from samples s
left join listed_areas a on a.area = s.area
left join rule_links l on l.species = s.species
    and (l.min_latitude is null or coalesce(s.latitude, (a.min_latitude + a.max_latitude) / 2) >= l.min_latitude)
    and (l.max_latitude is null or coalesce(s.latitude, (a.min_latitude + a.max_latitude) / 2) < l.max_latitude)
