-- One row per event and species, before any uplift. An override may add a species to an event.
with decided as (
    select * from decisions where field = 'catch_kg'
)

select
    c.event_key, c.species, c.form, c.catch_count, c.catch_kg as reported_kg,
    case when d.is_kept = false then d.value else c.catch_kg end as unraised_kg,
    d.field is not null as is_overridden
from reported_catch c
left join decided d on d.event_key = c.event_key and d.species = c.species
union all
select d.event_key, d.species, null, null, null, d.value, true
from decided d
anti join reported_catch c on c.event_key = d.event_key and c.species = d.species
where not d.is_kept
