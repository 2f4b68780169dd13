-- One row per spelling of a species on a rejected row that another code stands for.
-- key: spelling
select distinct r.species as spelling, k.code
from store.rejected_catch r
join known_spellings k on k.field = 'species' and k.spelling = upper(r.species)
where k.code <> r.species
