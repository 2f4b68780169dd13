-- One row per valid effort value that no override touches.
select v.event_key, v.field, v.value
from donor_values v
anti join decisions d on d.event_key = v.event_key
