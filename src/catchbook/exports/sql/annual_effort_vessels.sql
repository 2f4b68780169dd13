-- One row per cell of annual_effort: the fewest vessels in the fishery behind any of its totals above zero.
select source, fishing_year, region, gear, least(count(distinct vessel), {behind_totals}) as vessels
from effort
where exclusion is null
group by source, fishing_year, region, gear
