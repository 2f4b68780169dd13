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

vessel_year as (
    select pool, field, vessel, fishing_year, sum(exact(value)) as total,
        sum(exact(value * value)) as squares, count(*) as n
    from donor_values
    semi join needs using (pool, field, vessel, fishing_year)
    group by pool, field, vessel, fishing_year
),

fleet_month as materialized (
    select pool, field, region, fishing_year, year, month, sum(exact(value)) as total,
        sum(exact(value * value)) as squares, count(*) as n
    from donor_values
    group by pool, field, region, fishing_year, year, month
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
    join effort_values v on v.event_key = b.donor_key and v.field = x.field
    where x.takes_any_year
    group by x.event_key, x.field
    union all
    select x.event_key, x.field, 3, 'vessel_year', m.total, m.squares, m.n
    from needs x
    join vessel_year m using (pool, field, vessel, fishing_year)
    union all
    select x.event_key, x.field, 4, 'fleet_month', m.total, m.squares, m.n
    from needs x
    join fleet_month m on m.pool = x.pool and m.field = x.field
        and m.region is not distinct from x.region and m.year = x.year and m.month = x.month
    union all
    select x.event_key, x.field, 5, 'fleet_year', m.total, m.squares, m.n
    from needs x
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
