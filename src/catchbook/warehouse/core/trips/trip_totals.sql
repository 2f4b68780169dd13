-- One row per trip, with the place of its first event. A landing's trip has the same name.
-- key: source, trip
-- keep: whole
with trips as (
    select
        source, min(trip) as trip, min(trip_key) as trip_key, min(pairing) as pairing, min(vessel) as vessel,
        min(departed_at) as departed_at, max(landed_at) as landed_at, min(date) as first_date,
        max(date) as last_date, min(fishing_year) as fishing_year, count(*) as events,
        arg_min(file_id, (path_rank, line)) as file_id, arg_min(line, (path_rank, line)) as line,
        arg_min(event_id, (path_rank, line)) as event_id,
        min(vessel) < max(vessel) or min(departed_at) < max(departed_at) or min(landed_at) < max(landed_at) as events_differ
    from trip_events
    group by source, upper(trip)
),
estimated as (
    select source, trip, exact_sum(kg) as kg from trip_estimates group by source, trip
),
landed as (
    select trip_key, case when count(kg) = count(*) then exact_sum(kg) end as kg
    from core.landed_weights
    group by trip_key
)
select t.*, e.kg as estimated_kg, l.kg as landed_kg
from trips t
left join estimated e on e.source = t.source and e.trip = upper(t.trip)
left join landed l on l.trip_key = t.trip_key
