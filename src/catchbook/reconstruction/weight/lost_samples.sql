-- One row per observed or surveyed event and species whose weight is unknown, although no cell is blank.
-- A row was rejected, or a tow's fish were counted and given a weight of zero. Fish too light for the
-- source's scales are a true zero. So is a lone fish, since leaving out a tow that caught so little
-- would raise an index by more than the fish would. A null species could be any.
-- key: event_id, species, is_rejected
-- keep: whole
with caught as materialized (
    select source, event_id, species, exact_sum(catch_kg) as catch_kg, exact_sum(catch_count) as catch_count
    from survey_records
    group by source, event_id, species
),
usual as (
    select source, species, median(catch_kg / catch_count) as each_kg
    from caught
    where catch_kg > 0 and catch_count > 0
    group by source, species
),
scales as (
    select source, least(min(catch_kg), 1) as least_kg from survey_records where catch_kg > 0 group by source
)
select e.event_id, r.species, true as is_rejected
from rejected_species r
join sampled_events e on e.event_key = r.event_key and e.file_id = r.file_id
union
select t.event_id, t.species, false
from caught t
left join usual u on u.source = t.source and u.species = t.species
left join scales s on s.source = t.source
where t.catch_kg = 0 and t.catch_count > 1 and coalesce(t.catch_count * u.each_kg >= s.least_kg, true)
