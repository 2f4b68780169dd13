-- The rows of an event give different effort. The greatest value of each field is used.
with compared as (
    select
        e.source, e.file_id, e.line, e.event_key,
        concat_ws(
            ', ',
            spread('days', v.days), spread('shots_per_day', v.shots_per_day),
            spread('hours_per_shot', v.hours_per_shot), spread('net_length_m', v.net_length_m),
            spread('hooks', v.hooks)
        ) as differences
    from events e
    join spelt_logbook_events v on v.event_key = e.event_key and v.file_id = e.file_id
    where e.has_versions
    group by e.source, e.file_id, e.line, e.event_key
)

select
    source, file_id, line, event_key,
    'The rows of this event differ: ' || differences || '. The greatest is used.' as message
from compared
where differences <> ''
