-- One row per event of the group. Some that could give shares now need them instead: single
-- events, or for an unnamed species a vessel's whole year.
-- key: event_key
with drawn as (
    select
        p.*,
        p.is_donor and p.is_covered and lottery(concat_ws(
            ':',
            case when r.method = 'unnamed' then p.vessel || p.fishing_year else cast(p.event_key as varchar) end,
            t.seed
        )) < t.share as is_hidden
    from known_pools p
    cross join rule r
    cross join trial t
)

select * exclude (is_hidden) replace (
    kg as taken_kg, case when is_hidden then 'hidden' end as reason, is_donor and not is_hidden as is_donor
)
from drawn
