-- One row per event: its effort fields after the rules, and its totals before any uplift.
with changes as (
    select
        event_key,
        bool_or(old_value is distinct from new_value) as is_corrected,
        exact_sum(case when field in ('days', 'shots_per_day', 'hours_per_shot') then cv * cv end) as hours_cv2,
        exact_sum(case when field <> 'hooks' then cv * cv end) as km_hours_cv2,
        bool_or(field = 'days') as new_days,
        bool_or(field = 'shots_per_day') as new_shots,
        bool_or(field = 'hours_per_shot') as new_hours,
        bool_or(field = 'net_length_m') as new_net,
        bool_or(field = 'hooks') as new_hooks,
        max(case when field = 'days' then new_value end) as days,
        max(case when field = 'shots_per_day' then new_value end) as shots_per_day,
        max(case when field = 'hours_per_shot' then new_value end) as hours_per_shot,
        max(case when field = 'net_length_m' then new_value end) as net_length_m,
        max(case when field = 'hooks' then new_value end) as hooks
    from effort_changes
    group by event_key
),

mended as (
    select
        e.event_key, e.source, e.fishing_year, e.region, e.is_gillnet, e.is_longline, e.exclusion, e.shark_kg,
        e.event, e.vessel, e.date, e.start_time, e.end_date, e.year, e.month, e.area,
        e.latitude, e.longitude, e.depth_m, e.gear, e.file_id, e.line,
        e.days as reported_days, e.shots_per_day as reported_shots_per_day,
        e.hours_per_shot as reported_hours_per_shot, e.net_length_m as reported_net_length_m,
        e.hooks as reported_hooks,
        effort_term(e.days, e.uses_days) * effort_term(e.shots_per_day, e.uses_shots)
        * effort_term(e.hours_per_shot, true) as reported_hours_fished,
        e.gear_kind, e.uses_days, e.uses_shots, coalesce(c.is_corrected, false) as is_corrected,
        sqrt(coalesce(c.hours_cv2, 0)) as hours_cv, sqrt(coalesce(c.km_hours_cv2, 0)) as km_hours_cv,
        case when c.new_days then c.days else e.days end as days,
        case when c.new_shots then c.shots_per_day else e.shots_per_day end as shots_per_day,
        case when c.new_hours then c.hours_per_shot else e.hours_per_shot end as hours_per_shot,
        case when c.new_net then c.net_length_m else e.net_length_m end as net_length_m,
        case when c.new_hooks then c.hooks else e.hooks end as hooks,
        case
            when e.exclusion is null and e.year < s.uplift_before_year then 1 + s.uplift else 1
        end as uplift_factor
    from scoped_events e
    left join changes c on c.event_key = e.event_key
    cross join settings s
),

timed as (
    select
        *,
        effort_term(days, uses_days) * effort_term(shots_per_day, uses_shots)
        * effort_term(hours_per_shot, true) as hours_fished
    from mended
)

select
    *,
    case when is_gillnet then hours_fished * effort_term(net_length_m, true) / 1000 end as km_gillnet_hours
from timed
