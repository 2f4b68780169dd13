-- One row per event: why it is outside the fishery, if it is, and what its totals are multiplied by.
-- key: event_key
-- kind: view
-- keep: view
select
    e.*, x.exclusion,
    cast(case when x.exclusion is null and e.year < s.uplift_before_year then 1 + s.uplift else 1 end as double) as uplift_factor
from event_gear e
left join exclusions x on x.event_key = e.event_key
cross join settings s
