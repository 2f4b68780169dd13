-- One row per trip and species with a known landed weight: the first way of sharing it that applies,
-- if any. Catch needs every estimate to be known, and effort needs one gear and every event's effort.
-- key: trip_key, species
-- keep: by year
with trips as (
    select
        trip_key, species, min(event_key) as event_key, min(landed_kg) as landed_kg,
        coalesce(exact_sum(case when is_fixed then kg end), 0) as fixed_kg,
        count(case when not is_fixed then 1 end) as events,
        exact_sum(case when not is_fixed then kg end) as estimated_kg,
        exact_sum(case when not is_fixed then effort end) as effort,
        case when bool_and(is_fixed or kg is not null) and bool_or(not is_fixed and kg > 0) then min(catch_turn) end as catch_turn,
        case
            when bool_and(is_fixed or coalesce(effort >= 0, false)) and bool_or(not is_fixed and effort > 0)
                and coalesce(min(gear) = max(gear), true) then min(effort_turn)
        end as effort_turn,
        min(equal_turn) as equal_turn
    from trip_shares
    group by trip_key, species
)
select
    trip_key, species, event_key, landed_kg, greatest(0, landed_kg - fixed_kg) as free_kg, events, estimated_kg, effort,
    case
        when events = 0 then 'override'
        when catch_turn = least(catch_turn, effort_turn, equal_turn) then 'catch'
        when effort_turn = least(effort_turn, equal_turn) then 'effort'
        when equal_turn is not null then 'equal'
    end as way
from trips
