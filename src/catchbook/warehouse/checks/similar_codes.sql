-- Two codes differ only in leading zeros, spaces or a final full stop, as when Excel turns 007
-- into 7. They stay apart until `codes` or an alias joins them.
with stripped as (
    select distinct field, code, regexp_replace(upper(code), '^0+| |[.]$', '', 'g') as bare
    from core.codes
    where records > 0
)

select
    'The ' || field || ' codes "' || min(code) || '" and "' || max(code)
    || '" look alike, and are counted apart.' as message
from stripped
group by field, bare
having count(*) > 1
