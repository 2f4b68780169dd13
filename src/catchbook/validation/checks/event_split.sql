-- Unnamed events agree on vessel, time, place and gear but not on effort, and look like one: they
-- are monthly returns, come from different files, or one has no effort. Each counts in full.
with unnamed as not materialized (
    select
        e.*, f.is_row_per_event,
        coalesce(days, shots_per_day, hours_per_shot, net_length_m, hooks) is null as has_no_effort,
        hash(
            e.source, vessel, date, start_time, year, month, area, region, latitude, longitude,
            depth_m, gear
        ) as occasion
    from events e
    join loaded_files f on f.file_id = e.file_id
    where e.event is null
),

split as (
    select occasion, count(*) as n
    from unnamed
    group by occasion
    having count(*) > 1 and (
        min(file_id) < max(file_id)
        or bool_or(not is_row_per_event and (is_monthly or has_no_effort))
    )
)

select
    e.source, e.file_id, e.line, e.event_id,
    s.n || ' events of ' || e.vessel || ' differ only in effort, and all are counted. '
    || 'If they are one event, or one amends another, set `one_event_per`.' as message
from unnamed e
join split s on s.occasion = e.occasion
