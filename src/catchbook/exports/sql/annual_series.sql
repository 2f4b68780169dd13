-- One row per fishing year with any record: tonnes of the chosen species and regions. A year in
-- which the logbooks fished and had none of them is zero. One whose only catches have blank weights is null.
with series as (
    select
        fishing_year, exact_sum(catch_kg) as catch_kg, exact_sum(low_kg) as low_kg, exact_sum(high_kg) as high_kg,
        bool_or(list_has_any(string_split(origin, ' + '), ['logbooks', 'landings'])) as has_logbooks
    from catch_series
    where (len($species) = 0 or list_contains($species, species))
        and (len($regions) = 0 or list_contains($regions, region))
    group by fishing_year
),

logged as (
    select fishing_year, exact_sum(catch_se_kg * catch_se_kg) as variance, sum(unknown_catches) as unknown
    from annual_catch
    where (len($species) = 0 or list_contains($species, species))
        and (len($regions) = 0 or list_contains($regions, region))
    group by fishing_year
),

-- Only a source that reports the species at all can report none of it.
fished as (
    select
        e.fishing_year, count(distinct e.vessel) as fishing,
        count(distinct case when c.event_id is not null then e.vessel end) as catching
    from effort e
    left join (
        select distinct event_id from catch
        where in_fishery and catch_kg > 0 and (len($species) = 0 or list_contains($species, species))
    ) c on c.event_id = e.event_id
    where e.exclusion is null and (len($regions) = 0 or list_contains($regions, e.region))
        and e.source in (
            select source from annual_catch where len($species) = 0 or list_contains($species, species)
        )
    group by e.fishing_year
)

select
    fishing_year as year,
    coalesce(nullif(s.catch_kg, 0), case when coalesce(l.unknown, 0) = 0 then 0 end) / 1000 as catch,
    s.low_kg / 1000 as low, s.high_kg / 1000 as high, sqrt(coalesce(l.variance, 0)) / 1000 as se,
    coalesce(l.unknown, 0) > 0 as has_unknown,
    case when s.has_logbooks is not false then coalesce(nullif(f.catching, 0), f.fishing) end as vessels
from series s
full join fished f using (fishing_year)
left join logged l using (fishing_year)
order by year
