-- One row per release of the species, with the recapture that killed the fish, and one row per
-- other recapture. `exclusion` names why a row is left out.
with releases as (
    select *, row_number() over (order by date, condition, age, length_cm, file, line, source) as id
    from tag_releases
    where species is not distinct from $species
),

recaptures as (
    select
        r.id, c.date, c.fishing_year, c.region, c.vessel,
        coalesce(list_contains($other_sectors, c.sector), false) as is_other_sector,
        case
            when r.id is null then 'recapture_without_release'
            when coalesce(c.released, is_other_sector) then 'released_alive'
            when c.date is null then 'recapture_without_date'
            when c.date < r.date then 'recapture_before_release'
        end as fault
    from tag_recaptures c
    left join releases r
        on r.file = c.release_file and r.line = c.release_line and r.date = c.release_date
        and coalesce(upper(r.tag), '') = coalesce(upper(c.tag), '')
        and c.release_species is not distinct from $species
    where r.id is not null
        or (c.release_line is null and coalesce(c.species, $species) is not distinct from $species)
),

deaths as (
    select
        *,
        row_number() over (
            partition by id order by fault nulls first, date, region, vessel, is_other_sector
        ) as turn
    from recaptures
    where coalesce(fault, '') not in ('recapture_without_release', 'released_alive')
),

-- A tag that is released again with no death between is still on the same fish.
lives as (
    select
        r.*,
        count(d.id) over (partition by upper(r.tag) order by r.id) - (d.id is not null)::int as life
    from releases r
    left join deaths d on d.id = r.id and d.turn = 1
),

fish as (
    select
        *, if(tag is null, id, min(id) over (partition by upper(tag), life)) as first_id
    from lives
),

ends as (
    select f.first_id, d.* exclude (id) from deaths d join fish f using (id) where d.turn = 1
)

select
    case
        when f.id <> f.first_id then 'released_again'
        when list_contains($poor_conditions, f.condition) then 'poor_condition'
        else e.fault
    end as exclusion,
    f.date as release_date, f.fishing_year as release_year, f.age, f.length_cm,
    e.date, e.fishing_year, e.region, e.vessel, coalesce(e.is_other_sector, false) as is_other_sector
from fish f
left join ends e on e.first_id = f.id
union all by name
select fault as exclusion from recaptures
where fault in ('recapture_without_release', 'released_alive')
union all by name
select 'repeat_recapture' as exclusion from deaths where turn > 1
order by all
