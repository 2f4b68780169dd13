-- One row per event and file, where a file later in path order has the event too.
-- Observer records that name neither event nor vessel and day cannot be told apart, so all stay.
with sent as (
    select e.event_key, e.file_id
    from spelt_logbook_events e
    semi join several_versions s on s.event_key = e.event_key
    union all
    select distinct event_key, file_id from spelt_survey
    union all
    select distinct event_key, file_id
    from spelt_observer
    where event is not null or (vessel is not null and date is not null)
),

resent as (
    select s.event_key, max(f.path_rank) as last_rank
    from sent s
    join loaded_files f on f.file_id = s.file_id
    group by s.event_key
    having min(f.path_rank) < max(f.path_rank)
)

select distinct s.event_key, s.file_id
from sent s
join resent r on r.event_key = s.event_key
join loaded_files f on f.file_id = s.file_id
where f.path_rank < r.last_rank
