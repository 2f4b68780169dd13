-- One row per recipient and value that observers recorded on its vessel. An observer's days aboard
-- say nothing of the days in a monthly return.
-- key: event_key, field, event_id
-- kind: view
-- keep: view
select r.event_key, r.field, o.event_id, o.vessel, o.file_id, o.line, o.value
from observed_effort o
join event_gear e on e.vessel = o.vessel and coalesce(o.gear_kind = e.gear_kind, true)
join effort_recipients r on r.event_key = e.event_key and r.field = o.field
where (o.fishing_year = e.fishing_year or r.takes_any_year) and (r.field <> 'days' or o.is_monthly = r.is_monthly)
