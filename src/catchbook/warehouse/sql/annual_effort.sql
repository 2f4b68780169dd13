-- One row per source, fishing year, region and gear.
select
    source, fishing_year, region, gear,
    count(*) filter (where exclusion is null) as events,
    count(*) filter (where exclusion is null and is_corrected) as corrected_events,
    count(*) filter (where exclusion is null and hours_fished is null) as events_without_hours,
    count(exclusion) as outside_events,
    exact_sum(case when exclusion is null then hours_fished end) as hours_fished,
    exact_sum(case when exclusion is null then km_gillnet_hours end) as km_gillnet_hours,
    exact_sum(case when exclusion is null then coalesce(km_gillnet_hours, longline_km_hours) end) as gillnet_equivalent_km_hours,
    exact_sum(case when exclusion is null then reported_hours_fished end) as reported_hours_fished,
    exact_sum(case when exclusion is null then reported_km_gillnet_hours end) as reported_km_gillnet_hours,
    sqrt(exact_sum(case when exclusion is null then pow(hours_fished * hours_cv, 2) end)) as hours_fished_se,
    sqrt(exact_sum(case when exclusion is null then pow(km_gillnet_hours * km_hours_cv, 2) end)) as km_gillnet_hours_se,
    count(*) filter (where uplift_factor <> 1 and hours_fished > 0)
    + count(*) filter (where uplift_factor <> 1 and km_gillnet_hours > 0)
    + count(*) filter (where uplift_factor <> 1 and longline_km_hours > 0) as uplifts
from core.effort
semi join derived_years using (fishing_year)
group by source, fishing_year, region, gear
order by source, fishing_year, region, gear
