-- The net is longer than `max_net_length_m` (McAuley et al. 2005, section 4.2.1.1).
-- priority: 2
-- when: rules.max_net_length_m
select event_key, field from effort_values cross join settings s
where field = 'net_length_m' and value > s.max_net_length_m
