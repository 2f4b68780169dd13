-- One row per observer record, with a weight from its length or count where it had none.
-- key: none
-- keep: view
with estimated as (
    select
        o.*,
        case
            when o.length_cm > 0 and coalesce(upper(o.length_type) = upper(t.length_type), true)
                then t.weight_a * pow(o.length_cm, t.weight_b) * coalesce(o.catch_count, 1)
        end as by_length,
        t.mean_weight_kg * o.catch_count as by_count
    from observer_records o
    left join listed_species t on t.species = o.species
)

select
    * replace (coalesce(catch_kg, by_length, by_count) as catch_kg),
    case
        when catch_kg is not null then null
        when by_length is not null then 'weight_from_length'
        when by_count is not null then 'weight_from_count'
    end as weight_rule
from estimated
