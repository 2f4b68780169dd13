-- One row per cell and quantity that has a value far above the cell's 90th percentile. The
-- percentile is read from classes 5 % wide.
with classes as (
    select hash(cell, kind, subject) as series, floor(ln(value) * 20) as class, count(*) as n, max(value) as top
    from measures
    where value > 0 and value < 1e300
    group by hash(cell, kind, subject), floor(ln(value) * 20)
),

ranked as (
    select
        *, sum(n) over (partition by series order by class) as below, sum(n) over (partition by series) as total
    from classes
)

select series, min(top) as usual_top, min(top) * min(s.outlier_factor) as most
from ranked
cross join settings s
where below * 10 >= total * 9 and total >= s.min_records
group by series
having max(top) > min(top) * min(s.outlier_factor)
