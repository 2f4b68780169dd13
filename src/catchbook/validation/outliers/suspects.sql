-- One row per value far above the 90th percentile of its cell.
-- key: event_key, measure, subject
-- joins: as written
select m.*, l.usual_top
from measures m
join outlier_limits l on l.cell = m.cell and l.quantity = hash(m.measure, m.subject)
where m.value > l.most and m.value < 1e300
