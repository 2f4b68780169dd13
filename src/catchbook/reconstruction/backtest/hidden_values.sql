-- One row per value that this trial hides. It is valid, and no override touches its event.
-- key: event_key, field
select k.event_key, k.field, k.value
from known_values k
anti join event_overrides o on o.event_key = k.event_key
cross join trial t
where k.field <> 'set_hours' and lottery(concat_ws(':', k.event_key, k.field, t.seed)) < t.share
