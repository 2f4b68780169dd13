-- One row per logbook event that names its trip, or gives the trip's times.
-- key: event_key
select
    e.event_key, e.event_id, e.source, e.file_id, f.path_rank, e.line, e.vessel, e.date, e.fishing_year,
    e.departed_at, e.landed_at, p.pairing,
    coalesce(e.trip, e.vessel || ' ' || coalesce(e.departed_at, e.landed_at)) as trip,
    p.pairing || ':' || upper(e.trip) as trip_key
from core.scoped_events e
join core.pairings p on p.source = e.source
join core.loaded_files f on f.file_id = e.file_id
where e.trip is not null or e.departed_at is not null or e.landed_at is not null
