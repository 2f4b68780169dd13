-- One row per cell of annual_effort: the vessels in the fishery behind it.
select source, fishing_year, region, gear, count(distinct vessel) as vessels
from effort
where exclusion is null
group by source, fishing_year, region, gear
