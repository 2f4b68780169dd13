-- One row per value far above both the fleet's 90th percentile and the vessel's median, among
-- events of the same source, gear and fishing year.
with suspects as materialized (
    select m.*, l.usual_top
    from measures m
    join outlier_limits l on l.series = hash(m.cell, m.kind, m.subject)
    where m.value > l.most and m.value < 1e300
),

theirs as materialized (
    select m.* from event_measures m semi join suspects x on x.cell = m.cell and x.vessel = m.vessel
),

their_values as (
    select t.cell, t.vessel, 1 as kind, c.species as subject, c.catch_kg as value
    from reported_catch c
    join theirs t on t.event_key = c.event_key
    union all
    select
        t.cell, t.vessel, x.kind, x.subject,
        case
            when x.kind = 2 then t.catch_rate
            else effort_of(x.subject, t.days, t.shots_per_day, t.hours_per_shot, t.net_length_m, t.hooks)
        end
    from theirs t
    join (select distinct cell, vessel, kind, subject from suspects where kind > 1) x
        on x.cell = t.cell and x.vessel = t.vessel
),

vessels as (
    select cell, vessel, kind, subject, median(value) as usual, count(*) as n
    from their_values
    where value > 0
    group by cell, vessel, kind, subject
)

select
    e.source, e.file_id, coalesce(x.line, e.line) as line, e.event_id,
    case x.kind when 1 then 'catch' when 2 then 'catch_rate' else 'effort' end as measure,
    x.subject, x.value, x.usual_top
from suspects x
join vessels v on v.cell = x.cell and v.vessel = x.vessel and v.kind = x.kind and v.subject = x.subject
join events e on e.event_key = x.event_key
cross join settings s
where v.n < s.min_records or x.value > v.usual * s.outlier_factor
