-- One row per hidden event and species that it had or was given, with a normal 95 % interval.
-- key: none
with parts as (
    select c.event_key, c.species, c.kg as truth, 0 as mended, 0 as sd
    from group_catch c
    semi join recipients t on t.event_key = c.event_key
    union all
    select
        t.event_key, s.species, 0, t.taken_kg * s.share,
        t.taken_kg * s.event_sd * sqrt(1 + t.share_error * t.share_error)
    from recipients t
    join cell_shares s on s.place = t.place
),

summed as (
    select event_key, species, sum(truth) as truth, sum(mended) as mended, max(sd) as sd
    from parts
    group by event_key, species
)

select
    p.source, 'catch_kg', s.species, x.method, s.truth, case when t.place is not null then s.mended end,
    s.mended - 1.96 * s.sd, s.mended + 1.96 * s.sd
from summed s
join recipients t on t.event_key = s.event_key
join pools p on p.event_key = s.event_key
cross join trial x
where s.truth > 0 or s.mended > 0
