-- One row per field and spelling: the code that stands for it. The reference tables decide first.
-- Spellings that differ only in case take the commonest.
with listed as (
    select field, upper(spelling) as folded, code from aliases
),

counted as (
    select field, spelling, cast(sum(records) as bigint) as records
    from spellings
    group by field, spelling
),

ranked as (
    select
        field, spelling, records,
        first_value(spelling) over (
            partition by field, upper(spelling) order by records desc, spelling
        ) as commonest
    from counted
)

select
    r.field, r.spelling, r.records,
    case
        when l.code is not null then l.code
        when r.field = 'gear'
            and lower(r.spelling) in ('gillnet', 'longline', 'handline', 'dropline', 'trawl')
            then lower(r.spelling)
        else r.commonest
    end as code
from ranked r
left join listed l on l.field = r.field and l.folded = upper(r.spelling)
