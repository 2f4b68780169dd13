-- One row per event that had no donor, and per code of the rule that is found nowhere.
select
    t.event_key,
    shown(t.taken_kg) || ' kg in the group ' || r.group_code || ' is left as reported, for want of donors for the '
    || r.method || ' rule. ' || t.reason as message
from takers t
cross join rule r
where t.place is null
union all
select
    null,
    'The ' || r.method || ' rule for ' || r.group_code || ' names the species "' || k.species
    || '", which no record, link or species table has.'
from rule_codes k
cross join rule r
where k.share is null
    and k.species not in (select code from codes where field = 'species')
    and k.species not in (select species from species_table)
    and k.species not in (select linked_to from rule_links)
union all
select null, 'The ' || r.method || ' rule for ' || r.group_code || ' covers no event. Check its regions, gears and years.'
from rule r
where exists (select 1 from rule_events) and not exists (select 1 from rule_events where is_covered)
