-- One row per event with weight in the group: why the rule splits it, if it does, and whether it
-- can give shares. An event with an override in the group does neither.
-- key: event_key
-- joins: as written
with sums as (
    select
        event_key,
        cast(sum(exact(kg)) as double) as kg,
        coalesce(cast(sum(exact(case when is_lump then kg end)) as double), 0) as lumped_kg,
        count(case when kg > 0 then 1 end) as parts,
        max(kg) - min(case when kg > 0 then kg end) as spread_kg,
        count(*) > count(kg) as has_unknown,
        bool_or(not is_lump and (reported_kg > 0 or kg is null)) as names_species,
        bool_or(not is_lump and kg > 0) as has_species,
        bool_or(is_overridden) as is_overridden,
        bool_or(was_split) as was_split
    from group_catch
    group by event_key
),

pooled as materialized (
    select e.*, s.kg, s.lumped_kg, s.parts, s.spread_kg, s.names_species,
        s.has_unknown or x.event_key is not null as has_unknown, s.has_species, s.is_overridden, s.was_split
    from rule_events e
    join sums s on s.event_key = e.event_key
    left join (
        select distinct event_key from lost_catch where species is null or species in (select species from rule_codes)
    ) x on x.event_key = e.event_key
),

namers as (
    select distinct p.source, p.vessel, p.fishing_year
    from pooled p
    cross join rule r
    where r.method = 'unnamed' and p.names_species
),

species_range as (
    select
        min(t.min_latitude) as south, max(t.max_latitude) as north,
        min(t.min_longitude) as west, max(t.max_longitude) as east
    from rule_codes k
    join listed_species t on t.species = k.species
    where not k.is_lump
),

out_of_range as (
    select e.event_key
    from event_positions e
    join species_range x on coalesce(x.south, x.north, x.west, x.east) is not null
    where is_outside(e.latitude, e.longitude, x.south, x.north, x.west, x.east, 0)
),

judged as (
    select
        p.*, r.method, n.vessel is not null as is_namer,
        case
            when r.method = 'fleet' then case
                when c.is_exempt or p.has_unknown then null
                when not p.has_species then 'All of it was under one code.'
                when p.parts > 1 and p.spread_kg <= r.equal_within * p.kg * (1 + 1e-9)
                    then 'It was in ' || p.parts || ' equal parts.'
                when c.lacks_expected then 'Expected species were absent.'
            end
            when p.lumped_kg = 0 then null
            when r.method <> 'unnamed' then 'It was not identified.'
            when n.vessel is null and o.event_key is null then 'The vessel never named the species that year.'
        end as fault
    from pooled p
    left join conditions c on c.event_key = p.event_key
    left join namers n on n.source = p.source and n.vessel = p.vessel and n.fishing_year = p.fishing_year
    left join out_of_range o on o.event_key = p.event_key
    cross join rule r
    where p.kg > 0
)

select
    event_key, source, vessel, pool, area, region, fishing_year, month, kg, is_covered,
    case when method = 'fleet' then kg else lumped_kg end as taken_kg,
    case when is_covered and not is_overridden then fault end as reason,
    not (has_unknown or is_overridden or was_split)
        and case when method = 'unnamed' then is_namer else fault is null end as is_donor
from judged
