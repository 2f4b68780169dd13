-- One row per value that this trial hides.
select k.*
from known_values k
cross join trial t
where lottery(concat_ws(':', k.event_key, k.field, t.seed)) < t.share
