-- One row per event, with what its gear is like. Where the gear is not known, the gear fields that
-- are filled in say what it was.
-- key: event_key
-- kind: view
select
    e.*, coalesce(g.gear_kind, e.gear) as gear_kind,
    coalesce(g.takes_shots, true) as takes_shots,
    coalesce(g.takes_hooks, e.hooks > 0 or (coalesce(e.net_length_m, 0) <= 0 and not e.has_net_length_m), false) as takes_hooks,
    coalesce(g.is_gillnet, e.has_net_length_m and (e.net_length_m > 0 or coalesce(e.hooks, 0) <= 0), false) as is_gillnet,
    coalesce(g.is_longline, e.hooks > 0 and coalesce(e.net_length_m, 0) <= 0, false) as is_longline
from named_events e
left join gear_classes g on g.gear = e.gear
