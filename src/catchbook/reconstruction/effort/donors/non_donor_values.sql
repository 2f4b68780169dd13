-- One row per reported value that is not used to impute others: it is invalid, was overridden with
-- another, or is the shots or hours of a day that is too long.
-- key: event_key, field
select event_key, field from effort_faults
union
select event_key, field from event_overrides where not is_kept
union
select event_key, 'shots_per_day' from long_days
union
select event_key, 'hours_per_shot' from long_days
