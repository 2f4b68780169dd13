-- One row per overlong return: the mean daily set time of other vessels, by month or else by fishing year.
-- key: event_key
with recipients as materialized (
    select e.* from fishery_effort e semi join overlong_returns x on x.event_key = e.event_key
),

donors as not materialized (
    select v.* from donor_values v semi join recipients r on r.fleet_year = v.fleet_year where v.field = 'set_hours'
),

fleet as (
    select fleet_year, fleet_month, sum(exact(value)) as total, sum(exact(pow(value, 2))) as squares, count(*) as n
    from donors
    group by fleet_year, fleet_month
),

-- The vessel's own returns are taken back out of the fleet's sums.
parts as (
    select r.event_key, f.fleet_month = r.fleet_month as is_same_month, f.total, f.squares, f.n
    from recipients r
    join fleet f on f.fleet_year = r.fleet_year
    union all
    select r.event_key, d.fleet_month = r.fleet_month, -exact(d.value), -exact(pow(d.value, 2)), -1
    from recipients r
    join donors d on d.fleet_year = r.fleet_year and d.vessel_year = r.vessel_year
),

others as (
    select
        event_key,
        sum(case when is_same_month then total end) as month_total,
        sum(case when is_same_month then n end) as month_n,
        sum(total) as year_total, sum(squares) as year_squares, sum(n) as year_n
    from parts
    group by event_key
)

select
    r.event_key, r.hours_per_shot, r.shots_per_day, r.uses_shots_per_day,
    case
        when p.value is not null then p.value
        when o.month_n > 0 then cast(o.month_total as double) / o.month_n
        when o.year_n > 0 then cast(o.year_total as double) / o.year_n
    end as set_hours,
    case when p.value is not null then 'model' when o.month_n > 0 then 'fleet_month' when o.year_n > 0 then 'fleet_year' end as donor,
    cast(coalesce(p.n, nullif(o.month_n, 0), nullif(o.year_n, 0)) as bigint) as donor_count,
    coalesce(p.cv, prediction_cv(o.year_total, o.year_squares, o.year_n)) as cv
from recipients r
left join others o on o.event_key = r.event_key
left join effort_predictions p on p.event_key = r.event_key and p.field = 'set_hours'
