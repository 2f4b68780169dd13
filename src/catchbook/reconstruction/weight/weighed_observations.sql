-- One row per observer record, with a weight from its length or count where it had none, or
-- where all the species' fish in the event were given a weight of zero.
-- key: none
-- keep: view
with estimated as (
    select
        o.*,
        case
            when max(o.catch_kg) over (partition by o.event_key, o.species) > 0
                or not coalesce(o.catch_count > 0 or o.length_cm > 0, false) then o.catch_kg
        end as weighed_kg,
        case
            when o.length_cm > 0 and coalesce(upper(o.length_type) = upper(t.length_type), true)
                then t.weight_a * pow(o.length_cm, t.weight_b) * coalesce(o.catch_count, 1)
        end as by_length,
        t.mean_weight_kg * o.catch_count as by_count
    from observer_records o
    left join listed_species t on t.species = o.species
)

select
    * replace (coalesce(weighed_kg, by_length, by_count) as catch_kg),
    case
        when weighed_kg is not null then null
        when by_length is not null then 'weight_from_length'
        when by_count is not null then 'weight_from_count'
        when catch_kg is not null then 'weight_not_taken'
    end as weight_rule
from estimated
