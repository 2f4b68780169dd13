-- One row per invalid value that no override decides: the first mean that exists, or null.
-- A vessel that reaches the fleet's means has no valid value that year, so they are of others alone.
with needs as materialized (
    select
        f.*,
        f.rule in ('hours_at_sea', 'day_too_long') and s.neighbour_records > 0 as takes_any_year
    from effort_faults f
    cross join settings s
    anti join decisions d on d.event_key = f.event_key and (
        d.field = f.field or (f.rule = 'day_too_long' and d.field in ('shots_per_day', 'hours_per_shot'))
    )
),

own_values as (
    select
        e.event_key, x.*,
        effort_of(x.field, e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks) as value
    from scoped_events e
    join (select distinct pool, field, vessel, fishing_year from needs) x
        on x.pool = e.pool and x.vessel = e.vessel and x.fishing_year = e.fishing_year
    where e.exclusion is null
),

vessel_year as materialized (
    select
        v.pool, v.field, v.vessel, v.fishing_year, sum(exact(value)) as total,
        sum(exact(value * value)) as squares, count(*) as n
    from own_values v
    anti join withheld_values w on w.event_key = v.event_key and w.field = v.field
    where value > 0
    group by v.pool, v.field, v.vessel, v.fishing_year
),

-- The fleet is asked only where a vessel has too few values for a mean and its scatter.
further_needs as materialized (
    select x.event_key, x.pool, x.field, x.region, x.fishing_year, x.year, x.month
    from needs x
    anti join vessel_year m on m.pool = x.pool and m.field = x.field and m.vessel = x.vessel
        and m.fishing_year = x.fishing_year and m.n > 1
),

fleet_values as (
    select
        e.event_key, e.pool, x.field, e.region, e.fishing_year, e.year, e.month,
        effort_of(x.field, e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks) as value
    from scoped_events e
    join (select distinct pool, field, region, fishing_year from further_needs) x
        on x.pool = e.pool and x.fishing_year = e.fishing_year and x.region is not distinct from e.region
    where e.exclusion is null
),

fleet_month as materialized (
    select
        v.pool, v.field, v.region, v.fishing_year, v.year, v.month, sum(exact(value)) as total,
        sum(exact(value * value)) as squares, count(*) as n
    from fleet_values v
    anti join withheld_values w on w.event_key = v.event_key and w.field = v.field
    where value > 0
    group by v.pool, v.field, v.region, v.fishing_year, v.year, v.month
),

fleet_year as (
    select pool, field, region, fishing_year, sum(total) as total, sum(squares) as squares, sum(n) as n
    from fleet_month
    group by pool, field, region, fishing_year
),

offers as (
    -- An observer's days aboard say nothing of the days in a monthly return.
    select x.event_key, x.field, 1 as turn, 'observer' as donor, sum(exact(o.value)) as total,
        sum(exact(o.value * o.value)) as squares, count(*) as n
    from needs x
    join observed_effort o on o.vessel = x.vessel and o.field = x.field
    where (o.fishing_year = x.fishing_year or x.takes_any_year)
        and coalesce(o.gear_kind = x.gear_kind, true)
        and (x.field <> 'days' or o.is_monthly = x.is_monthly)
    group by x.event_key, x.field
    union all
    select x.event_key, x.field, 2, 'vessel_neighbours', sum(exact(v.value)), sum(exact(v.value * v.value)), count(*)
    from needs x
    join neighbours b on b.event_key = x.event_key
    join (
        select event_key, 'shots_per_day' as field, shots_per_day as value from scoped_events
        union all
        select event_key, 'hours_per_shot', hours_per_shot from scoped_events
    ) v on v.event_key = b.donor_key and v.field = x.field
    where x.takes_any_year
    group by x.event_key, x.field
    union all
    select x.event_key, x.field, 3, 'vessel_year', m.total, m.squares, m.n
    from needs x
    join vessel_year m using (pool, field, vessel, fishing_year)
    union all
    select x.event_key, x.field, 4, 'fleet_month', m.total, m.squares, m.n
    from further_needs x
    join fleet_month m on m.pool = x.pool and m.field = x.field
        and m.region is not distinct from x.region and m.year = x.year and m.month = x.month
    union all
    select x.event_key, x.field, 5, 'fleet_year', m.total, m.squares, m.n
    from further_needs x
    join fleet_year m on m.pool = x.pool and m.field = x.field
        and m.region is not distinct from x.region and m.fishing_year = x.fishing_year
),

means as (
    select
        event_key, field, turn, donor, cast(total as double) / n as mean, cast(n as bigint) as n,
        prediction_cv(total, squares, n) as cv
    from offers
    union all
    select p.event_key, p.field, 0, 'model', p.value, p.n, p.cv
    from predictions p
    semi join needs x on x.event_key = p.event_key and x.field = p.field
),

-- A single donor shows no scatter, so it borrows that of the next set.
taken as (
    select
        event_key, field, donor, mean, n,
        first_value(cv) over (partition by event_key, field order by cv is null, turn) as cv
    from means
    qualify row_number() over (partition by event_key, field order by turn) = 1
)

select
    x.event_key, x.field, x.value as old_value,
    case
        when x.field = 'days' and x.is_monthly and t.mean > x.days_in_month then x.days_in_month
        else t.mean
    end as new_value,
    x.rule, t.donor, t.n as donor_count, t.cv
from needs x
left join taken t on t.event_key = x.event_key and t.field = x.field
