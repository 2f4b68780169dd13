-- One row per reported value that gives nothing to a mean: it is invalid, was overridden with
-- another, or is the shots or hours of an impossible day.
select event_key, field from effort_faults
union
select event_key, field from decisions where not is_kept
union
select event_key, 'shots_per_day' from scoped_events where is_long_day
union
select event_key, 'hours_per_shot' from scoped_events where is_long_day
