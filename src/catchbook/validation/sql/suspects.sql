-- One row per value far above the 90th percentile of its cell.
with candidates as (
    select m.event_key, m.cell, m.vessel, 1 as kind, c.species as subject, c.catch_kg as value, c.line
    from large_catches c
    join event_measures m on m.event_key = c.event_key
    union all
    select * from measures where kind > 1
)

select m.*, l.usual_top
from candidates m
join outlier_limits l on l.cell = m.cell and l.quantity = hash(m.kind, m.subject)
where m.value > l.most and m.value < 1e300
