-- One row per species row of an event and species that has a form, or a count without a weight.
-- Fish that were counted and given a weight of zero were not weighed, unless another of their rows has it.
-- A factor for the species outranks one for its group, which outranks one for any species.
-- key: none
with unweighed as materialized (
    select event_key from reported_catch where form is not null or is_unweighed(catch_kg, catch_count)
    union
    select event_key from repeated_species_rows where form is not null or (catch_kg is null and catch_count is not null)
),

species_rows as materialized (
    select c.event_key, c.species, c.form, c.catch_count,
        case when not is_unweighed(c.catch_kg, c.catch_count) then c.catch_kg end as catch_kg
    from reported_catch c
    semi join unweighed u on u.event_key = c.event_key
    anti join repeated_species_rows r on r.event_key = c.event_key and r.species = c.species
    union all
    select r.event_key, r.species, r.form, r.catch_count,
        case
            when not is_unweighed(max(r.catch_kg) over (partition by r.event_key, r.species), r.catch_count) then r.catch_kg
        end
    from repeated_species_rows r
    semi join unweighed u on u.event_key = r.event_key
),

affected as materialized (
    select r.*, coalesce(f.is_whole, true) as is_whole, coalesce(f.is_byproduct, false) as is_byproduct,
        t.species_group
    from species_rows r
    semi join (
        select event_key, species
        from species_rows
        where form is not null or (catch_kg is null and catch_count is not null)
    ) a on a.event_key = r.event_key and a.species = r.species
    left join form_classes f on f.form = r.form
    left join listed_species t on t.species = r.species
),

carcasses as (
    select c.event_key, c.species, t.species_group
    from species_rows c
    semi join affected a on a.event_key = c.event_key and a.is_byproduct
    left join form_classes f on f.form = c.form
    left join listed_species t on t.species = c.species
    where not coalesce(f.is_byproduct, false) and (c.catch_kg > 0 or c.catch_count > 0)
),

covered as (
    select event_key, species from carcasses
    union
    select event_key, species_group from carcasses
),

factored as (
    select
        a.event_key, a.species, a.form, a.catch_kg, a.catch_count, a.is_byproduct,
        case
            when a.is_byproduct and c.event_key is not null then 0
            else coalesce(own.factor, kin.factor, rest.factor, case when a.is_whole then 1 end)
        end as factor
    from affected a
    left join covered c on c.event_key = a.event_key and c.species = a.species
    left join conversions own on own.form = a.form and own.species = a.species
    left join conversions kin on kin.form = a.form and kin.species = a.species_group
    left join conversions rest on rest.form = a.form and rest.species is null
)

-- Fins and livers without a carcass came from the same fish, so only the form that implies most counts.
select
    event_key, species, form, catch_kg, catch_count,
    case
        when is_byproduct and factor > 0 and form <> first_value(form) over (
            partition by event_key, species, is_byproduct order by catch_kg * factor desc nulls last, form
        ) then 0
        else factor
    end as factor
from factored
