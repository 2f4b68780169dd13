-- One row per overlong return: the mean daily set time of other vessels, by month or else by fishing year.
with donors as not materialized (
    select
        e.pool, e.vessel, coalesce(e.region, '') as region, e.fishing_year, e.month,
        exact(e.hours_per_shot * effort_term(e.shots_per_day, e.uses_shots)) as set_hours,
        exact(pow(e.hours_per_shot * effort_term(e.shots_per_day, e.uses_shots), 2)) as squared
    from scoped_events e
    semi join overlong_returns x on x.pool = e.pool and x.fishing_year = e.fishing_year
    anti join withheld_values w
        on w.event_key = e.event_key and w.field in ('shots_per_day', 'hours_per_shot')
    where e.exclusion is null and e.uses_hours
),

fleet as (
    select pool, region, fishing_year, month, sum(set_hours) as total, sum(squared) as squares, count(*) as n
    from donors
    group by pool, region, fishing_year, month
),

-- The vessel's own returns are taken back out of the fleet's sums.
parts as (
    select x.event_key, f.month = x.month as is_same_month, f.total, f.squares, f.n
    from overlong_returns x
    join fleet f
        on f.pool = x.pool and f.region = coalesce(x.region, '') and f.fishing_year = x.fishing_year
    union all
    select x.event_key, d.month = x.month, -d.set_hours, -d.squared, -1
    from overlong_returns x
    join donors d on d.pool = x.pool and d.region = coalesce(x.region, '')
        and d.fishing_year = x.fishing_year and d.vessel = x.vessel
),

others as (
    select
        event_key,
        sum(case when is_same_month then total end) as month_total,
        sum(case when is_same_month then n end) as month_n,
        sum(total) as year_total,
        sum(squares) as year_squares,
        sum(n) as year_n
    from parts
    group by event_key
)

select
    x.event_key,
    case
        when p.value is not null then p.value
        when o.month_n > 0 then cast(o.month_total as double) / o.month_n
        when o.year_n > 0 then cast(o.year_total as double) / o.year_n
    end as set_hours,
    case
        when p.value is not null then 'model'
        when o.month_n > 0 then 'fleet_month'
        when o.year_n > 0 then 'fleet_year'
    end as donor,
    cast(coalesce(p.n, nullif(o.month_n, 0), nullif(o.year_n, 0)) as bigint) as donor_count,
    coalesce(p.cv, prediction_cv(o.year_total, o.year_squares, o.year_n)) as cv
from overlong_returns x
left join others o on o.event_key = x.event_key
left join predictions p on p.event_key = x.event_key and p.field = 'set_hours'
