-- One row per fishing year in which the logbooks fished: the number of the chosen species that they
-- counted in the chosen regions. With none of them it is zero, and with only blank counts it is null.
-- `unweighed` is how many of those fish have no weight.
with caught as (
    select
        event_id, exact_sum(catch_count) as fish,
        bool_or(catch_count is null and coalesce(least(reported_kg, catch_kg) > 0, true)) as has_unknown,
        exact_sum(case when catch_kg is null then catch_count end) as unweighed
    from catch
    where in_fishery and (len($species) = 0 or list_contains($species, species))
    group by event_id
)

select
    e.fishing_year as year,
    case when exact_sum(c.fish) > 0 then exact_sum(c.fish) when bool_or(c.has_unknown) is not true then 0 end as catch,
    null::double as low, null::double as high, 0.0 as se, coalesce(bool_or(c.has_unknown), false) as has_unknown,
    coalesce(nullif(count(distinct case when c.fish > 0 then e.vessel end), 0), count(distinct e.vessel)) as vessels,
    coalesce(exact_sum(c.unweighed), 0) as unweighed, bool_or(e.uplift_factor <> 1) as is_uplifted
from effort e
left join caught c on c.event_id = e.event_id
where e.exclusion is null and (len($regions) = 0 or list_contains($regions, e.region))
    -- Only a source that reports the species at all can report none of it.
    and e.source in (select source from annual_catch where len($species) = 0 or list_contains($species, species))
group by e.fishing_year
order by year
