-- One row per source, fishing year and measure of effort.
with measures as (
    select source, fishing_year, 'km_gillnet_hours' as measure, reported_km_gillnet_hours as reported,
        km_gillnet_hours as corrected, km_gillnet_hours_se as se
    from annual_effort
    union all
    select source, fishing_year, 'hours_fished', reported_hours_fished, hours_fished, hours_fished_se from annual_effort
    union all
    select source, fishing_year, 'events', events, events, 0 from annual_effort
)

select
    source, fishing_year, measure, exact_sum(reported) as reported, exact_sum(corrected) as corrected,
    sqrt(exact_sum(se * se)) as se
from measures
group by source, fishing_year, measure
order by all
