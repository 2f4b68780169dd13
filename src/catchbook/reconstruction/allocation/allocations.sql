-- One row per event and species whose weight is now its share of the trip's landing.
-- key: event_key, species
with shared as (
    select
        s.*, t.way, t.events,
        t.free_kg * case t.way when 'catch' then s.kg / t.estimated_kg when 'effort' then s.effort / t.effort else 1 / t.events end as new_kg
    from trip_shares s
    join allocated_trips t on t.trip_key = s.trip_key and t.species = s.species
    where not s.is_fixed and t.way is not null
)
select
    5 as step, event_key, species, kg as old_kg, new_kg, 'allocate_' || way as rule, 'trip' as donor,
    events as donor_count, 'The trip landed ' || shown(landed_kg) || ' kg.' as reason,
    cast(null as varchar) as donor_cell, form, catch_count, reported_kg
from shared
where new_kg is distinct from kg
