-- One row per rule: its rows in the view `corrections`, without working out every uplift.
with parts as (
    select rule, count(*) as n from core.corrections group by rule
    union all select weight_rule, count(weight_rule) from core.observations group by weight_rule
    union all select 'uplift', uplifts from core.annual_effort
    union all select 'uplift', uplifts from core.annual_catch
)

select rule, cast(sum(n) as bigint) as total from parts where n > 0 group by rule order by total desc, rule
