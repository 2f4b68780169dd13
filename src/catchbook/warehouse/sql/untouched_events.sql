-- One row per other logbook event of the touched years. It stays in the year that it was in.
select event_key, fishing_year
from core.effort
semi join derived_years using (fishing_year)
anti join touched_events using (event_key)
