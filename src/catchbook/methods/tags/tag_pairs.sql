-- One row per recapture of the species that has a release no later than it.
select
    c.days_at_liberty, c.release_length_cm, c.length_cm, c.distance_km, r.sex,
    coalesce(c.species <> c.release_species, false) as is_other_species
from tag_recaptures c
join tag_releases r
    on r.file = c.release_file and r.line = c.release_line and r.date = c.release_date
    and coalesce(upper(r.tag), '') = coalesce(upper(c.tag), '')
where r.species is not distinct from $species and c.days_at_liberty >= 0
order by all
