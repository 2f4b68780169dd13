-- One row per valid reported value.
select v.*
from effort_values v
anti join withheld_values w on w.event_key = v.event_key and w.field = v.field
