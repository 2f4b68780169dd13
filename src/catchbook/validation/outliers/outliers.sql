-- One row per value far above both the fleet's 90th percentile and the vessel's median, among
-- events of the same source, gear and fishing year.
-- key: event_key, measure, subject
with vessels as (
    select m.cell, m.vessel, m.measure, m.subject, median(m.value) as usual, count(*) as n
    from suspect_measures m
    semi join suspects x on x.cell = m.cell and x.vessel = m.vessel and x.subject = m.subject
    where m.value > 0
    group by m.cell, m.vessel, m.measure, m.subject
)

select e.source, e.file_id, coalesce(x.line, e.line) as line, e.event_key, x.measure, x.subject, x.value, x.usual_top
from suspects x
join vessels v on v.cell = x.cell and v.vessel = x.vessel and v.measure = x.measure and v.subject = x.subject
join all_events e on e.event_key = x.event_key
cross join settings s
where v.n < s.min_records or x.value > v.usual * s.outlier_factor
