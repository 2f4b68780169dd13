-- One row per vessel, for the 15 with most events to query: flagged, or with effort or species corrected.
with flagged as (
    select distinct event_key from core.event_flags
    where rule not in ('outside_fishery', 'no_gillnet_rate', 'no_share_donor', 'no_mean_weight')
    union
    select e.event_key from core.warehouse_flags f join core.scoped_events e on e.event_id = f.event_id
),

split as (
    select distinct event_key from core.correction_log where rule = 'apportion_fleet'
)

select
    e.source, e.vessel, count(*) as events,
    count(*) filter (where e.is_corrected or f.event_key is not null or s.event_key is not null) as queried,
    count(*) filter (where e.is_corrected) as corrected, count(s.event_key) as split, count(f.event_key) as flagged
from core.corrected_effort e
left join flagged f on f.event_key = e.event_key
left join split s on s.event_key = e.event_key
group by e.source, e.vessel
having queried > 0
order by queried desc, e.source, e.vessel
limit 15
