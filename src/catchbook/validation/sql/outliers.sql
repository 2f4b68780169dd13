-- One row per value far above both the fleet's 90th percentile and the vessel's median, among
-- events of the same gear and fishing year. The percentile is read from classes 5 % wide.
with classes as (
    select
        source, gear, fishing_year, measure, subject,
        floor(ln(value) * 20) as class, count(*) as n, max(value) as top
    from measures
    group by source, gear, fishing_year, measure, subject, floor(ln(value) * 20)
),

ranked as (
    select
        *,
        sum(n) over (partition by source, gear, fishing_year, measure, subject order by class) as below,
        sum(n) over (partition by source, gear, fishing_year, measure, subject) as total
    from classes
),

fleet as (
    select source, gear, fishing_year, measure, subject, min(top) as usual_top
    from ranked
    cross join settings s
    where below * 10 >= total * 9 and total >= s.min_records
    group by source, gear, fishing_year, measure, subject
    having max(top) > min(top) * min(s.outlier_factor)
),

affected as materialized (
    select m.*, f.usual_top
    from measures m
    join fleet f using (source, gear, fishing_year, measure, subject)
),

suspects as (
    select a.* from affected a cross join settings s where a.value > a.usual_top * s.outlier_factor
),

vessels as (
    select source, gear, fishing_year, measure, subject, vessel, median(value) as usual, count(*) as n
    from affected
    semi join suspects using (source, gear, fishing_year, measure, subject, vessel)
    group by source, gear, fishing_year, measure, subject, vessel
)

select x.*
from suspects x
join vessels v using (source, gear, fishing_year, measure, subject, vessel)
cross join settings s
where v.n < s.min_records or x.value > v.usual * s.outlier_factor
