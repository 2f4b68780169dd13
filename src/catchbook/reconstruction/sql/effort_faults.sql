-- One row per invalid effort value of an event in the fishery, with the rule that it breaks.
with judged as (
    select
        e.*,
        case
            when not uses_days then null
            when days is null then 'effort_missing'
            when days <= 0 then 'effort_not_positive'
            when is_monthly and days > days_in_month then 'days_exceed_month'
        end as days_rule,
        case
            when not uses_shots then null
            when shots_per_day is null then 'effort_missing'
            when shots_per_day <= 0 then 'effort_not_positive'
            when is_long_day and s.neighbour_records > 0 then 'day_too_long'
        end as shots_rule,
        case
            when not uses_hours then null
            when hours_per_shot is null then 'effort_missing'
            when hours_per_shot <= 0 then 'effort_not_positive'
            when hours_per_shot = s.invalid_hours then 'hours_at_sea'
            when is_long_day and s.neighbour_records > 0 then 'day_too_long'
        end as hours_rule,
        case
            when not uses_net then null
            when net_length_m is null then 'effort_missing'
            when net_length_m <= 0 then 'effort_not_positive'
            when net_length_m > s.max_net_length_m then 'net_too_long'
            when net_length_m < s.min_net_length_m then 'net_too_short'
        end as net_rule,
        case
            when not uses_hooks then null
            when hooks is null then 'effort_missing'
            when hooks <= 0 then 'effort_not_positive'
        end as hooks_rule
    from scoped_events e
    cross join settings s
    where e.exclusion is null
),

faults as (
    select
        event_key, pool, vessel, gear_kind, fishing_year, region, year, month, is_monthly, days_in_month,
        f.field, effort_of(f.field, days, shots_per_day, hours_per_shot, net_length_m, hooks) as value,
        effort_of(f.field, days_rule, shots_rule, hours_rule, net_rule, hooks_rule) as rule
    from (select * from judged where coalesce(days_rule, shots_rule, hours_rule, net_rule, hooks_rule) is not null) e
    cross join (
        values ('days'), ('shots_per_day'), ('hours_per_shot'), ('net_length_m'), ('hooks')
    ) as f (field)
)

select * from faults where rule is not null
