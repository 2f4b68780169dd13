-- One row per monthly return whose shots times hours still pass the day's length once single
-- fields are mended.
with mended as (
    select
        e.event_key, e.pool, e.vessel, e.region, e.fishing_year, e.year, e.month,
        case when h.field is null then e.hours_per_shot else h.new_value end
        * coalesce(effort_term(
            case when n.field is null then e.shots_per_day else n.new_value end, e.uses_shots
        ), 1) as set_hours
    from scoped_events e
    left join replacements h on h.event_key = e.event_key and h.field = 'hours_per_shot'
    left join replacements n on n.event_key = e.event_key and n.field = 'shots_per_day'
    anti join decisions d
        on d.event_key = e.event_key and d.field in ('shots_per_day', 'hours_per_shot')
    where e.is_monthly and e.exclusion is null
)

select m.* from mended m cross join settings s where m.set_hours > s.max_hours_per_day + 1e-9
