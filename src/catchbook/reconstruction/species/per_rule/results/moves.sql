-- One row per event and species whose weight the rule changes. Each event's changes add up to zero.
-- A species that is brought into an event was reported as none.
-- key: event_key, species
with parts as (
    select
        c.event_key, c.species, c.kg as old_kg,
        case when r.method = 'fleet' or c.is_lump then 0 else c.kg end as new_kg,
        c.kg is null as is_unknown, c.form, c.catch_count, c.reported_kg, true as is_present
    from group_catch c
    join recipients t on t.event_key = c.event_key
    cross join rule r
    where t.place is not null
    union all
    select t.event_key, s.species, null, t.taken_kg * s.share, false, null, null, null, false
    from recipients t
    join cell_shares s on s.place = t.place
    where s.share > 0
),

summed as (
    select
        event_key, species, max(old_kg) as old_kg, sum(new_kg) as new_kg, bool_or(is_unknown) as is_unknown,
        max(form) as form, max(catch_count) as catch_count,
        case when bool_or(is_present) then max(reported_kg) else 0 end as reported_kg
    from parts
    group by event_key, species
)

select
    r.step, m.event_key, m.species,
    case when not m.is_unknown then coalesce(m.old_kg, 0) end as old_kg, m.new_kg,
    'apportion_' || r.method as rule,
    case when r.method = 'fixed' then 'fixed' else t.donor end as donor,
    case when r.method <> 'fixed' then t.n end as donor_count,
    t.reason, t.cell as donor_cell, m.form, m.catch_count, m.reported_kg
from summed m
join recipients t on t.event_key = m.event_key
cross join rule r
where m.new_kg <> coalesce(m.old_kg, 0)
