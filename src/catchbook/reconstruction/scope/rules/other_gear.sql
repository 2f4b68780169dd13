-- The gear is neither a gillnet nor a longline.
-- priority: 3
-- when: rules.gillnet_and_longline_only
select event_key from event_gear where gear is not null and not (is_gillnet or is_longline)
