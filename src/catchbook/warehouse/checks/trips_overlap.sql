-- A trip starts before an earlier trip of the vessel has ended. Events with the same first and
-- last day are one trip, and a trip may start on the day that another ends.
with trips as (
    select distinct source, vessel, date, end_date from core.events where end_date >= date
),

following as (
    select
        *,
        max(end_date) over (
            partition by source, vessel order by date, end_date
            rows between unbounded preceding and 1 preceding
        ) as earlier_end
    from trips
)

select
    e.source, e.file_id, e.line, e.event_id,
    'The trip starts on ' || e.date || ', but an earlier trip of ' || e.vessel || ' runs to '
    || t.earlier_end || '.' as message
from core.scoped_events e
join following t using (source, vessel, date, end_date)
where t.earlier_end > t.date
