-- One row per area to which all logbooks give the same region.
-- key: area
select area, min(region) as region
from coded_logbook_events
where area is not null
group by area
having min(region) = max(region)
