-- One row per hidden value: what was imputed, with a lognormal 95 % interval.
-- key: none
with imputed as (
    select e.source, h.field, h.value, c.new_value, sqrt(ln(1 + c.cv * c.cv)) as sd
    from hidden_values h
    join events e on e.event_key = h.event_key
    left join effort_changes c on c.event_key = h.event_key and c.field = h.field
)

select
    source, field, null, t.method, value, new_value,
    new_value * exp(-sd * sd / 2 - 1.96 * sd), new_value * exp(-sd * sd / 2 + 1.96 * sd)
from imputed
cross join trial t
