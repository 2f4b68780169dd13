-- An apportioning rule names a species that is found nowhere, or covers no event.
select
    cast(null as varchar) as source, cast(null as integer) as file_id, cast(null as bigint) as line,
    cast(null as varchar) as event_id, message
from apportion_doubts
where event_key is null
