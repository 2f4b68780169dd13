-- One row per check that raised flags, with its first few, those of the latest files first.
select
    g.rule, count(*) as n,
    arg_min(
        coalesce(f.file || coalesce(', line ' || g.line, '') || ': ', '') || left(g.message, 220),
        (-coalesce(g.file_id, 0), g.line, g.message), 3
    ) as places
from core.all_flags g
left join core.loaded_files f on f.file_id = g.file_id
group by g.rule
order by n desc, g.rule
