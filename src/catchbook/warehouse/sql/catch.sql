-- One row per event and species, before any uplift. Most stand as they were read, so only the others
-- are stored again.
select c.*
from (
    select
        c.event_key, coalesce(s.code, c.species) as species, coalesce(f.code, c.form) as form,
        c.catch_count, c.catch_kg as reported_kg, c.catch_kg as unraised_kg, false as is_overridden
    from store.logbook_catch c
    anti join core.superseded x on x.event_key = c.event_key and x.file_id = c.file_id
    left join (select * from core.codes where field = 'species' and code <> spelling) s on s.spelling = c.species
    left join (select * from core.codes where field = 'form' and code <> spelling) f on f.spelling = c.form
    where c.species is not null
) c
anti join core.corrected_catch k on k.event_key = c.event_key and k.species = c.species
union all
select * from core.corrected_catch
