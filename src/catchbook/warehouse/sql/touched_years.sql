-- One row per fishing year that has, or had, a touched event.
select fishing_year from event_years
union
select fishing_year from core.effort semi join touched_events using (event_key)
