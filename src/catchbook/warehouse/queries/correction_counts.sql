-- One row per rule: its rows in the view `corrections`, without working out every uplift.
with parts as (
    select rule, count(*) as n from core.correction_log group by rule
    union all select rule, count(*) from core.record_corrections group by rule
    union all select weight_rule, count(weight_rule) from core.weighed_observations group by weight_rule
    union all select 'uplift', uplifts from core.effort_totals
    union all select 'uplift', uplifts from core.catch_totals
)

select rule, cast(sum(n) as bigint) as total from parts where n > 0 group by rule order by total desc, rule
