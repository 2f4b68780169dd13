-- One row per source, field, species and method, and one for all of a rule's species together.
-- key: source, field, species, method
with scored as (
    select * from trials
    union all
    select * replace ('all' as species) from trials where species is not null
)

select
    source, field, species, method,
    count(*) as hidden,
    count(mended) as mended,
    exact_sum(abs(mended - truth)) / count(mended) as mean_absolute_error,
    exact_sum(abs(mended - truth)) / nullif(exact_sum(case when mended is not null then truth end), 0) as relative_error,
    exact_sum(mended - truth) / nullif(exact_sum(case when mended is not null then truth end), 0) as bias,
    count(case when mended is not null and truth between lower - 1e-9 and upper + 1e-9 then 1 end)
    / count(mended) as coverage
from scored
group by source, field, species, method
having count(mended) > 0
order by source, field = 'catch_kg', field, species = 'all', species, method
