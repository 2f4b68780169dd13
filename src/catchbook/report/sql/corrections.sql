-- One row per rule, with its first few events, those of the latest files first.
with touched as (
    select rule, event_key, count(*) as n from core.correction_log group by rule, event_key
)

select
    t.rule, cast(sum(t.n) as bigint) as n, count(*) as events,
    arg_min((e.event_id, e.file_id, e.line), (-e.file_id, e.line), 2) as examples
from touched t
join core.scoped_events e on e.event_key = t.event_key
group by t.rule
order by n desc, t.rule
