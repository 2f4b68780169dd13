-- One row per event whose value went into a mean or a share that corrected the event $event_key.
with taken as materialized (
    select
        c.field, c.donor, case when c.rule = 'set_time' then 'set_hours' else c.field end as donor_field,
        e.vessel_year, e.fleet_month, e.fleet_year
    from core.correction_log c
    cross join (select * from core.fishery_effort where event_key = $event_key) e
    where c.event_key = $event_key and c.step = 0 and not (c.rule = 'set_time' and c.field = 'shots_per_day')
),

split as (
    select distinct step, donor, donor_cell
    from core.correction_log
    where event_key = $event_key and donor_cell is not null
),

of_logbooks as (
    select t.field, t.donor, d.event_key, d.value
    from taken t
    join core.donor_values d on d.field = t.donor_field and d.vessel_year = t.vessel_year
    where t.donor = 'vessel_year'
    union all
    select t.field, t.donor, d.event_key, d.value
    from taken t
    join core.donor_values d on d.field = t.donor_field and d.fleet_year = t.fleet_year
    where d.vessel_year <> t.vessel_year
        and (t.donor = 'fleet_year' or (t.donor = 'fleet_month' and d.fleet_month = t.fleet_month))
    union all
    select t.field, t.donor, d.donor_key, d.value
    from taken t
    join core.neighbour_donors d on d.event_key = $event_key and d.field = t.field
    where t.donor = 'vessel_neighbours'
    union all
    select 'catch_kg', x.donor, d.event_key, d.kg
    from split x
    join core.share_donors d on d.step = x.step
    join core.events e on e.event_key = d.event_key
    where x.donor_cell = donor_cell(x.donor, d.pool, e.area, e.region, e.fishing_year, e.month)
),

of_any_kind as (
    select d.field, d.donor, e.event_id, e.vessel, d.value, e.file_id, e.line
    from of_logbooks d
    join core.scoped_events e on e.event_key = d.event_key
    union all
    select t.field, t.donor, d.event_id, d.vessel, d.value, d.file_id, d.line
    from taken t
    join core.observer_donors d on d.event_key = $event_key and d.field = t.field
    where t.donor = 'observer'
    union all
    select 'catch_kg', x.donor, s.event_id, s.vessel, d.kg, s.file_id, s.line
    from split x
    join core.share_donors d on d.step = x.step
    join core.sampled_events s on s.event_id = d.event_id
    where x.donor_cell = donor_cell(x.donor, d.pool, d.area, d.region, d.fishing_year, d.month)
)

select d.field, d.donor, d.event_id, d.vessel, d.value, f.file, d.line
from of_any_kind d
join core.loaded_files f on f.file_id = d.file_id
order by d.field, f.file, d.line, d.donor, d.value
