-- One row per flag, with the name of its event. Only a logbook event's flag keeps the key.
with sampled as (
    select event_key, event_id from observations
    union
    select event_key, event_id from survey_tows
)

select
    f.rule, f.source, f.file_id, f.line,
    coalesce(event_id(e.source, e.event, e.event_key), s.event_id) as event_id, f.message, e.event_key
from raised_flags f
left join events e on e.event_key = f.event_key
left join sampled s on s.event_key = f.event_key
