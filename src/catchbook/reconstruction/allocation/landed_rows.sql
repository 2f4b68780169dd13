-- One row per landing that names a trip, or is to be allocated. Its trip stands as its event, so that
-- it is weighed as logbook catch is.
-- key: none
select
    p.pairing || ':' || coalesce(upper(l.trip), chr(31) || f.file || ':' || l.line) as event_key,
    p.pairing, l.source, l.file_id, f.path_rank, l.line, l.trip, l.vessel, l.date, l.fishing_year, l.region,
    l.species, l.form, l.catch_kg, cast(null as double) as catch_count
from landings_records l
join pairings p on p.source = l.source
join loaded_files f on f.file_id = l.file_id
where l.trip is not null or p.pairing > 0
