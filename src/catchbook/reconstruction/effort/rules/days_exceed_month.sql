-- A monthly return has more days than its month.
-- priority: 2
select event_key, field from effort_values where field = 'days' and is_monthly and value > days_in_month
