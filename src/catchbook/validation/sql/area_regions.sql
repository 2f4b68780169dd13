-- One row per area to which all logbooks give the same region.
select area, min(region) as region
from spelt_logbook_events
where area is not null
group by area
having min(region) = max(region)
