-- One row per set of like releases and the year of their first recapture, if any. Without an age, a
-- fish is aged from its length by the growth curve, where one is given and the length is below it.
with first_recapture as (
    select release_file, release_line, min(fishing_year) as year
    from tag_recaptures
    where days_at_liberty >= 0
    group by all
)

select
    r.fishing_year as year,
    case r.sex when 'female' then 1 when 'male' then 2 else 0 end as sex,
    cast(floor(coalesce(r.age, case
        when r.length_cm > 0 and r.length_cm < $linf
            then greatest(0, ln(($linf - $birth) / ($linf - r.length_cm)) / $k)
    end)) as integer) as age,
    c.year as recapture_year, count(*) as fish
from tag_releases r
left join first_recapture c on c.release_file = r.file and c.release_line = r.line
where (len($species) = 0 or r.species is null or list_contains($species, r.species))
    and (len($regions) = 0 or list_contains($regions, r.region))
group by all
order by all
