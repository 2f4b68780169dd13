-- An override names an event that is not in the warehouse, or a species that is not known.
select
    cast(null as varchar) as source, cast(null as integer) as file_id, cast(null as bigint) as line,
    o.event_id,
    s.overrides || ', line ' || o.line || ': no ' || case
        when e.event_key is null then 'event is named ' || o.event_id
        else 'catch of ' || o.species || ' is known'
    end || ', so the override does nothing.' as message
from overrides o
left join core.effort e on e.event_id = o.event_id
left join (
    select upper(spelling) as folded, code from codes where field = 'species'
    union
    select upper(spelling), code from aliases where field = 'species'
) k on k.folded = upper(o.species)
left join core.corrections c on c.event_key = e.event_key and c.rule = 'override'
    and c.field = o.field and c.species is not distinct from coalesce(k.code, o.species)
cross join settings s
where c.event_key is null
