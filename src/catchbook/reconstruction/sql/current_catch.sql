-- One row per event and species after the steps so far, before any uplift. A species that
-- apportioning brings into an event was reported as none.
select
    c.event_key, c.species, c.form, c.catch_count, c.catch_kg as reported_kg,
    case when x.rule is null then c.catch_kg else x.new_kg end as kg, x.rule as last_rule
from reported_catch c
left join changed_catch x on x.event_key = c.event_key and x.species = c.species
union all
select x.event_key, x.species, null, null, case when x.rule <> 'override' then 0 end, x.new_kg, x.rule
from changed_catch x
where x.is_added
