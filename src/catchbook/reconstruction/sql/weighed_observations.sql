-- One row per observer record, with a weight from its length or count where it had none.
with weighed as (
    select
        o.*,
        case
            when o.length_cm > 0 and coalesce(upper(o.length_type) = upper(t.length_type), true)
                then t.weight_a * pow(o.length_cm, t.weight_b) * coalesce(o.catch_count, 1)
        end as by_length,
        t.mean_weight_kg * o.catch_count as by_count
    from observations o
    left join species_table t on t.species = o.species
)

select
    event_id, source, event, trip, vessel, date, year, month, fishing_year, start_time, area, region,
    latitude, longitude, depth_m, gear, days, shots_per_day, hours_per_shot, net_length_m, hooks,
    species, catch_kg as reported_kg, coalesce(catch_kg, by_length, by_count) as catch_kg,
    case
        when catch_kg is not null then null
        when by_length is not null then 'weight_from_length'
        when by_count is not null then 'weight_from_count'
    end as weight_rule,
    catch_count, length_cm, length_type, sex, fate, file_id, line
from weighed
