-- One row per event: which effort fields apply to it, and why it is outside the fishery, if it is.
-- Where the gear is not known, the gear fields that are filled in say what it was.
with geared as (
    select
        e.*,
        f.has_days as uses_days,
        f.has_shots_per_day and coalesce(g.has_shots, true) as uses_shots,
        f.has_hours_per_shot as uses_hours,
        coalesce(
            g.is_gillnet, f.has_net_length_m and (e.net_length_m > 0 or coalesce(e.hooks, 0) <= 0), false
        ) as is_gillnet,
        coalesce(g.is_longline, e.hooks > 0 and coalesce(e.net_length_m, 0) <= 0, false) as is_longline,
        f.has_net_length_m,
        f.has_hooks and coalesce(
            g.has_hooks, e.hooks > 0 or (coalesce(e.net_length_m, 0) <= 0 and not f.has_net_length_m), false
        ) as uses_hooks,
        coalesce(a.estuary, k.is_estuary, false) as is_estuary,
        case
            when coalesce(is_position(e.latitude, e.longitude), abs(e.latitude) <= 90) then e.latitude
            else (a.min_latitude + a.max_latitude) / 2
        end as known_latitude,
        case
            when coalesce(is_position(e.latitude, e.longitude), abs(e.longitude) <= 180) then e.longitude
            when a.min_longitude <= a.max_longitude then (a.min_longitude + a.max_longitude) / 2
        end as known_longitude,
        g.gear_kind
    from events e
    join loaded_files f on f.file_id = e.file_id
    left join gear_classes g on g.gear = e.gear
    left join area_classes k on k.area = e.area
    left join area_table a on a.area = e.area
),

judged as (
    select
        e.*,
        case when not coalesce(c.has_unknown_sharks, false) then coalesce(c.shark_kg, 0) end as shark_kg,
        case
            when d.field is not null then case when d.value = 0 then 'override' end
            when (c.event_key is null or (e.is_monthly and e.uses_days and not c.has_catch)) and coalesce(greatest(
                e.days, e.shots_per_day, e.hours_per_shot, e.net_length_m, e.hooks
            ), 0) <= 0 then 'nil_return'
            when s.gillnet_and_longline_only and e.gear is not null
                and not (e.is_gillnet or e.is_longline) then 'other_gear'
            when s.exclude_estuaries and e.is_estuary then 'estuary'
            when e.known_latitude > case
                when e.year >= s.later_limit_from_year
                    then coalesce(s.later_northern_limit, s.northern_limit)
                else s.northern_limit
            end then 'north_of_limit'
            when s.short_nets = 'exclude' and e.is_gillnet and n.field is null
                and e.net_length_m > 0 and e.net_length_m < s.min_net_length_m then 'short_net'
            when c.is_bait_only then 'bait_only'
        end as exclusion
    from geared e
    left join event_catch c on c.event_key = e.event_key
    left join decisions d on d.event_key = e.event_key and d.field = 'in_fishery'
    left join decisions n on n.event_key = e.event_key and n.field = 'net_length_m'
    cross join settings s
)

select
    event_key, source, vessel, date, start_time, year, month, fishing_year, is_monthly, area, region,
    event, end_date, latitude, longitude, depth_m, file_id, line,
    known_latitude, known_longitude, gear, gear_kind,
    days, shots_per_day, hours_per_shot, net_length_m, hooks,
    uses_days, uses_shots, uses_hours, is_gillnet and has_net_length_m as uses_net, uses_hooks,
    is_gillnet, is_longline, exclusion, shark_kg,
    -- Events give values only to others of their source and gear, and monthly only to monthly.
    hash(source, gear_kind, is_monthly) as pool,
    day(last_day(make_date(year, month, 1))) as days_in_month,
    coalesce(
        (is_monthly or s.neighbour_records > 0)
        and hours_per_shot * effort_term(shots_per_day, uses_shots) > s.max_hours_per_day + 1e-9
        and hours_per_shot > 0,
        false
    ) as is_long_day
from judged
cross join settings s
