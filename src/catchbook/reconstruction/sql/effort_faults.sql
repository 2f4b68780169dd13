-- One row per invalid effort value, with the rule that it breaks.
with judged as (
    select
        v.*,
        case
            when value is null then 'effort_missing'
            when value <= 0 then 'effort_not_positive'
            when field = 'days' and is_monthly and value > days_in_month then 'days_exceed_month'
            when field = 'net_length_m' and value > s.max_net_length_m then 'net_too_long'
            when field = 'net_length_m' and value < s.min_net_length_m then 'net_too_short'
            when field = 'hours_per_shot' and value = s.invalid_hours then 'hours_at_sea'
            when field in ('shots_per_day', 'hours_per_shot') and is_long_day
                and s.neighbour_records > 0 then 'day_too_long'
        end as rule
    from effort_values v
    cross join settings s
)

select * from judged where rule is not null
