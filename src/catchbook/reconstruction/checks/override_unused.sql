-- An override names an event that is not in the warehouse, or a species that is not known.
select
    cast(null as varchar) as source, cast(null as integer) as file_id, cast(null as bigint) as line,
    o.event_id,
    s.overrides || ', line ' || o.line || ': no ' || case
        when d.line is null then 'event is named ' || o.event_id
        else 'catch of ' || o.species || ' is known'
    end || ', so the override does nothing.' as message
from overrides o
left join decisions d on d.line = o.line
left join logged_changes c on c.event_key = d.event_key and c.rule = 'override'
    and c.field = d.field and c.species is not distinct from d.species
cross join settings s
where c.event_key is null
