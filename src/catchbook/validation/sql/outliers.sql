-- One row per value far above both the fleet's 90th percentile and the vessel's median, among
-- events of the same source, gear and fishing year.
with their_values as (
    select t.cell, t.vessel, 1 as kind, c.species as subject, c.catch_kg as value
    from reported_catch c
    join suspect_vessels t on t.event_key = c.event_key
    union all
    select
        t.cell, t.vessel, x.kind, x.subject,
        case
            when x.kind = 2 then t.catch_rate
            else effort_of(x.subject, t.days, t.shots_per_day, t.hours_per_shot, t.net_length_m, t.hooks)
        end
    from suspect_vessels t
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
    e.source, e.file_id, coalesce(x.line, e.line) as line, e.event_key,
    case x.kind when 1 then 'catch' when 2 then 'catch_rate' else 'effort' end as measure,
    x.subject, x.value, x.usual_top
from suspects x
join vessels v on v.cell = x.cell and v.vessel = x.vessel and v.kind = x.kind and v.subject = x.subject
join events e on e.event_key = x.event_key
cross join settings s
where v.n < s.min_records or x.value > v.usual * s.outlier_factor
