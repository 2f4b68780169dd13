-- The net is shorter than `min_net_length_m`, and the event is in the fishery.
-- priority: 2
-- when: rules.min_net_length_m
select event_key, field from effort_values cross join settings s
where field = 'net_length_m' and value < s.min_net_length_m
