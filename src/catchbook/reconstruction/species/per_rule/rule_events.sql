-- One row per event in the fishery, and whether the rule covers it. Events elsewhere may still give.
-- key: event_key
-- kind: view
select
    e.event_key, e.source, e.vessel, e.area, e.region, e.fishing_year, e.month,
    case
        when r.method in ('fleet', 'unnamed') then e.source || ':' || coalesce(e.gear_kind, '')
        when r.method = 'observer' then coalesce(e.gear_kind, '')
        else ''
    end as pool,
    coalesce(e.fishing_year >= r.from_year, true) and coalesce(e.fishing_year <= r.to_year, true)
    and (n.sources = 0 or s.code is not null)
    and (n.regions = 0 or g.code is not null)
    and (n.gears = 0 or m.code is not null) as is_covered
from scoped_events e
left join (select distinct code from rule_filters where field = 'source') s on s.code = e.source
left join (select distinct code from rule_filters where field = 'region') g on g.code = e.region
left join (select distinct code from rule_filters where field = 'gear') m on m.code = e.gear
cross join rule r
cross join (
    select
        count(case when field = 'source' then 1 end) as sources,
        count(case when field = 'region' then 1 end) as regions,
        count(case when field = 'gear' then 1 end) as gears
    from rule_filters
) n
where e.exclusion is null
