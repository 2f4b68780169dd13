-- One row per event, with reported beside corrected effort.
select
    e.event_key, event_id(e.source, e.event, e.event_key) as event_id, e.source, e.event, e.vessel, e.date, e.start_time, e.end_date, e.year,
    e.month, e.fishing_year, e.area, e.region, e.latitude, e.longitude, e.depth_m, e.gear,
    e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks,
    e.reported_days, e.reported_shots_per_day, e.reported_hours_per_shot, e.reported_net_length_m,
    e.reported_hooks,
    e.hours_fished * e.uplift_factor as hours_fished,
    e.km_gillnet_hours * e.uplift_factor as km_gillnet_hours,
    q.km_hours * e.uplift_factor as longline_km_hours,
    e.reported_hours_fished,
    case
        when e.is_gillnet then e.reported_hours_fished * effort_term(e.reported_net_length_m, true) / 1000
    end as reported_km_gillnet_hours,
    cast(e.uplift_factor as double) as uplift_factor, e.is_corrected, e.exclusion,
    e.hours_cv, e.km_hours_cv, e.gear_kind, e.file_id, e.line
from mended_events e
left join gillnet_equivalents q on q.event_key = e.event_key
