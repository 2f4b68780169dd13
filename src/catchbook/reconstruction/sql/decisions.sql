-- One row per override that names a logbook event.
select
    e.event_key, e.source, o.line, o.field, coalesce(k.code, o.species) as species, o.value,
    o.is_kept, o.reason
from overrides o
join events e on e.event_id = o.event_id
left join (
    select upper(spelling) as folded, min(code) as code from codes where field = 'species' group by 1
) k on k.folded = upper(o.species)
