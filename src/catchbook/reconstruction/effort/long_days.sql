-- One row per event whose shots times hours pass the length of a day. A soak in a dated log may
-- really do so, unless `neighbour_records` is set.
-- key: event_key
select event_key
from fishery_effort
cross join settings s
where (is_monthly or s.neighbour_records > 0) and set_hours > s.max_hours_per_day + 1e-9
