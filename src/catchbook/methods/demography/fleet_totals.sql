-- One row: a fleet's corrected catch of a species and its effort in a fishing year.
with events as (
    select event_id, hours_fished
    from effort
    where in_fishery and fishing_year = $fishing_year
        and (len($gears::varchar[]) = 0 or list_contains($gears, gear))
        and (len($regions::varchar[]) = 0 or list_contains($regions, region))
)

select
    (select exact_sum(catch_kg) from catch join events using (event_id) where in_fishery and species = $species) as catch_kg,
    (select exact_sum(hours_fished) from events) as hours_fished
