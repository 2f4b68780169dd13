-- One row per value that a rule or an override changed or decided. The uplift, which touches every
-- early record, is worked out by the view `corrections` instead.
-- key: event_key, step, field, species
-- kind: view
-- keep: by year
with numbers as (
    select
        event_key, 0 as step, field, cast(null as varchar) as species, old_value, new_value, rule, donor,
        donor_count, reason, cast(null as varchar) as donor_cell
    from effort_changes
    where old_value is distinct from new_value or rule = 'override'
    union all
    select
        event_key, -9999, field, null, least_value, greatest_value, 'greatest_of_rows', null, null,
        'The rows of this event differ.', null
    from effort_ranges
    where is_merged
    union all
    select event_key, step, 'catch_kg', species, old_kg, new_kg, rule, donor, donor_count, reason, donor_cell
    from catch_changes
    union all
    select event_key, 0, field, null, null, value, 'override', null, null, reason, null
    from event_overrides
    where field = 'in_fishery'
    union all
    select
        event_key, 4, 'gillnet_equivalent_km_hours', null, null, km_hours, 'gillnet_equivalent',
        'gillnet_catch_rate', donor_count, 'Gillnets took ' || shown(kg_per_km_hour) || ' kg per km hour.', null
    from gillnet_equivalents
    where km_hours is not null
)
select *, cast(null as varchar) as old_text, cast(null as varchar) as new_text from numbers
union all
select
    event_key, step, field, species, old_value, new_value, rule, donor, donor_count, reason, null,
    old_text, new_text
from amendments
union all
select
    event_key, -9998, 'date', null, null, null, 'date_from_trip', null, null,
    'The record has no date, so it takes its trip''s.', null, null, cast(date as varchar)
from reported_events
where is_dated_by_trip and has_date
