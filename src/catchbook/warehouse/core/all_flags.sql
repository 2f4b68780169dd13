-- One row per flag.
-- key: none
-- kind: view
-- keep: view
select * from core.event_flags
union all
select *, null from core.warehouse_flags
