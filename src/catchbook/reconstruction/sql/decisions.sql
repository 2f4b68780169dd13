-- One row per override that names a logbook event.
with known as (
    select folded, min(code) as code
    from (
        select upper(spelling) as folded, code from codes where field = 'species'
        union all
        select upper(spelling), code from aliases where field = 'species'
    ) as spellings
    group by folded
)

select
    e.event_key, e.source, o.line, o.field, coalesce(k.code, o.species) as species,
    k.code is not null as is_known_species, o.value, o.is_kept, o.reason
from overrides o
join events e on e.event_id = o.event_id
left join known k on k.folded = upper(o.species)
