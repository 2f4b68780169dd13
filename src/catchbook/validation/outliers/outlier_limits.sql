-- One row per cell and quantity that has a value far above the cell's 90th percentile. The
-- percentile is read from classes 5 % wide.
-- key: cell, quantity
-- joins: as written
with classes as (
    select
        cell, hash(measure, subject) as quantity, floor(ln(value) * 20) as class, count(*) as n,
        max(value) as top
    from measures
    where value > 0 and value < 1e300
    group by cell, hash(measure, subject), floor(ln(value) * 20)
),

ranked as (
    select
        *, sum(n) over (partition by cell, quantity order by class) as below,
        sum(n) over (partition by cell, quantity) as total
    from classes
)

select cell, quantity, min(top) as usual_top, min(top) * min(s.outlier_factor) as most
from ranked
cross join settings s
where below * 10 >= total * 9 and total >= s.min_records
group by cell, quantity
having max(top) > min(top) * min(s.outlier_factor)
