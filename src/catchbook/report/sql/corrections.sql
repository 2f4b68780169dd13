-- One row per rule, with its first few records, those of the latest files first.
with touched as (
    select t.rule, t.n, e.event_id, e.file_id, e.line
    from (select rule, event_key, count(*) as n from core.correction_log group by rule, event_key) t
    join core.scoped_events e on e.event_key = t.event_key
    union all
    select rule, count(*), null, file_id, line from core.record_corrections group by rule, file_id, line
)

select
    rule, cast(sum(n) as bigint) as n, count(*) as records,
    arg_min((event_id, file_id, line), (-file_id, line), 2) as examples
from touched
group by rule
order by 2 desc, rule
