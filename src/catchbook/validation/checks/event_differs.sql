-- The rows of an event name different vessels, times, areas or gears, so the `event` column may
-- not name one event. The earliest time and the first code are used.
select
    e.source, e.file_id, e.line, e.event_key,
    'The rows of this event differ in vessel, time, area or gear. If they are separate events, '
    || 'map `event` to several columns.' as message
from events e
join spelt_logbook_events v on v.event_key = e.event_key and v.file_id = e.file_id
where e.has_versions
group by e.source, e.file_id, e.line, e.event_key
having min(v.vessel) < max(v.vessel) or min(v.date) < max(v.date) or min(v.start_time) < max(v.start_time)
    or min(v.year * 100 + v.month) < max(v.year * 100 + v.month)
    or min(v.area) < max(v.area) or min(v.gear) < max(v.gear)
