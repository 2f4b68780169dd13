-- One row per event, with reported beside corrected effort.
with reported as (
    select
        e.*, m.is_gillnet,
        effort_term(e.days, m.uses_days) * effort_term(e.shots_per_day, m.uses_shots)
        * effort_term(e.hours_per_shot, true) as reported_hours_fished,
        m.days as new_days, m.shots_per_day as new_shots, m.hours_per_shot as new_hours,
        m.net_length_m as new_net, m.hooks as new_hooks, m.hours_fished, m.km_gillnet_hours,
        m.is_corrected, m.exclusion, m.uplift_factor, m.hours_cv, m.km_hours_cv, m.gear_kind
    from events e
    join mended_events m on m.event_key = e.event_key
)

select
    e.event_key, e.event_id, e.source, e.event, e.vessel, e.date, e.start_time, e.end_date, e.year,
    e.month, e.fishing_year, e.area, e.region, e.latitude, e.longitude, e.depth_m, e.gear,
    e.new_days as days, e.new_shots as shots_per_day, e.new_hours as hours_per_shot,
    e.new_net as net_length_m, e.new_hooks as hooks,
    e.days as reported_days, e.shots_per_day as reported_shots_per_day,
    e.hours_per_shot as reported_hours_per_shot, e.net_length_m as reported_net_length_m,
    e.hooks as reported_hooks,
    e.hours_fished * e.uplift_factor as hours_fished,
    e.km_gillnet_hours * e.uplift_factor as km_gillnet_hours,
    coalesce(e.km_gillnet_hours, q.km_hours) * e.uplift_factor as gillnet_equivalent_km_hours,
    e.reported_hours_fished,
    case
        when e.is_gillnet then e.reported_hours_fished * effort_term(e.net_length_m, true) / 1000
    end as reported_km_gillnet_hours,
    cast(e.uplift_factor as double) as uplift_factor, e.is_corrected, e.exclusion,
    e.hours_cv, e.km_hours_cv, e.gear_kind, e.file_id, e.line
from reported e
left join gillnet_equivalents q on q.event_key = e.event_key
