-- One row per event in the fishery: its catch of the chosen species and its effort, without any
-- uplift, and why it cannot give a catch rate. No species means all. `offsets` is the
-- corrected effort, with the chosen measure as `effort`.
with caught as (
    select event_key, exact_sum(kg_before_uplift) as kg, count(*) > count(kg_before_uplift) as is_unknown
    from core.corrected_catch
    where len($species) = 0 or list_contains($species, species)
    group by event_key
),

moved as (
    select event_key
    from core.correction_log
    where rule like 'apportion%' and (len($species) = 0 or list_contains($species, species))
    group by event_key
    having abs(exact_sum(new_value - coalesce(old_value, 0))) > 1e-6
)

select
    e.event_key, e.source, e.vessel, e.date, e.year, e.month, e.fishing_year, e.area, e.region, e.gear,
    e.net_length_m, e.depth_m, coalesce(c.kg, 0) as kg,
    e.effort,
    case
        when e.is_corrected then 'corrected effort'
        when c.is_unknown then 'unknown catch'
        when m.event_key is not null and not $keep_apportioned then 'apportioned catch'
        when $by_day and (e.date is null or e.end_date > e.date or e.days > 1) then 'not a single day'
    end as fault
from offsets e
left join caught c on c.event_key = e.event_key
left join moved m on m.event_key = e.event_key
where e.exclusion is null
