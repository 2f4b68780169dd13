-- The event is north of `northern_limit`, or of `later_northern_limit` once that applies. One with no
-- position is inside. Only the profile `wa_gillnet` sets a limit.
-- priority: 5
select p.event_key
from event_positions p
cross join settings s
where p.latitude > case
    when p.year >= s.later_limit_from_year then coalesce(s.later_northern_limit, s.northern_limit)
    else s.northern_limit
end
