-- One row per event or record of any kind that has a time or a place.
select source, file_id, line, event_key, date, year, month, area, latitude, longitude from events
union all
select source, file_id, line, event_key, date, year, month, area, latitude, longitude from observations
union all
select source, file_id, line, event_key, date, year, month, null, latitude, longitude from survey_tows
union all
select source, file_id, line, null, date, year, month, null, latitude, longitude from tag_releases
union all
select source, file_id, line, null, date, year, month, null, latitude, longitude from tag_recaptures
union all
select source, file_id, line, null, null, year, month, area, null, null from landings
