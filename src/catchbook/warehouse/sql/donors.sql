-- One row per event whose value went into a mean or a share that corrected the event $event_id.
with taken as (
    select e.*, c.field, c.rule, c.donor, s.neighbour_records
    from core.corrections c
    join core.effort e on e.event_key = c.event_key
    cross join core.settings s
    where e.event_id = $event_id and c.step = 0 and not (c.rule = 'set_time' and c.field = 'shots_per_day')
),

logged as (
    select
        t.field, t.donor, d.event_id, d.vessel, d.year, d.month, d.file_id, d.line,
        case
            when t.rule = 'set_time'
                then d.reported_hours_per_shot * case when d.reported_shots_per_day > 0 then d.reported_shots_per_day else 1 end
            when t.field = 'days' then d.reported_days
            when t.field = 'shots_per_day' then d.reported_shots_per_day
            when t.field = 'hours_per_shot' then d.reported_hours_per_shot
            when t.field = 'net_length_m' then d.reported_net_length_m
            when t.field = 'hooks' then d.reported_hooks
        end as value
    from taken t
    join core.effort d on d.source = t.source and d.gear_kind is not distinct from t.gear_kind
        and (d.date is null) = (t.date is null) and d.exclusion is null
    left join core.neighbours n on n.event_key = t.event_key and n.donor_key = d.event_key
    anti join core.withheld_values w on w.event_key = d.event_key
        and (w.field = t.field or (t.rule = 'set_time' and w.field = 'shots_per_day'))
    where case t.donor
        when 'vessel_neighbours' then n.donor_key is not null
        when 'vessel_year' then d.vessel = t.vessel and d.fishing_year = t.fishing_year
        else t.donor in ('fleet_month', 'fleet_year') and d.vessel <> t.vessel
            and d.region is not distinct from t.region and d.fishing_year = t.fishing_year
            and (t.donor = 'fleet_year' or d.month = t.month)
    end
),

observed as (
    select t.field, t.donor, o.event_id, o.vessel, o.fishing_year, null, o.file_id, o.line, o.value
    from taken t
    join core.observed_effort o on o.vessel = t.vessel and o.field = t.field
    where t.donor = 'observer' and coalesce(o.gear_kind = t.gear_kind, true)
        and (t.field <> 'days' or o.is_monthly = (t.date is null))
        and (
            o.fishing_year = t.fishing_year
            or (t.neighbour_records > 0 and t.rule in ('hours_at_sea', 'day_too_long'))
        )
),

split as (
    select distinct c.step, c.donor, c.donor_cell
    from core.corrections c
    join core.effort e on e.event_key = c.event_key
    where e.event_id = $event_id and c.donor_cell is not null
),

sampled as (
    select event_id, min(vessel) as vessel, min(file_id) as file_id, min(line) as line
    from (
        select event_id, vessel, file_id, line from core.observations
        union all
        select event_id, null, file_id, line from core.survey_tows
    ) as samples
    group by event_id
),

sharing as (
    select
        'catch_kg', x.donor, coalesce(e.event_id, d.event_id), coalesce(e.vessel, s.vessel), null, null,
        coalesce(e.file_id, s.file_id), coalesce(e.line, s.line), d.kg
    from split x
    join core.share_donors d on d.step = x.step
    left join core.effort e on e.event_key = d.event_key
    left join sampled s on s.event_id = d.event_id
    where x.donor_cell = donor_cell(
        x.donor, d.pool, coalesce(e.area, d.area), coalesce(e.region, d.region),
        coalesce(e.fishing_year, d.fishing_year), coalesce(e.month, d.month)
    )
)

select d.field, d.donor, d.event_id, d.vessel, d.value, f.file, d.line
from (select * from logged union all select * from observed union all select * from sharing) as d
join core.loaded_files f on f.file_id = d.file_id
where d.value > 0
order by d.field, f.file, d.line
