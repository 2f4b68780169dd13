-- One row per row of a joined table that gave cells to the event $event_key, whose rows are in `stored`.
select distinct f.joined_table, f.file, l.parent_line as line
from stored s
join store.links l on l.file_id = s.file_id and s.line between l.line and l.last_line
join core.loaded_files f on f.file_id = l.parent_id
where s.event_key = $event_key
order by f.joined_table, f.file, l.parent_line
