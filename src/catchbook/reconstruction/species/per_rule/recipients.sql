-- One row per event that the rule is to split, with its nearest donors if it has any.
-- key: event_key
with nearest as (
    select
        place,
        max(case when position = 1 then donor end) as donor,
        max(case when position = 1 then cell end) as cell,
        max(case when position = 1 then n end) as n,
        exact_sum(weight * sqrt(concentration)) as share_error
    from recipient_cells
    group by place
)

select p.event_key, p.taken_kg, p.reason, t.place, t.donor, t.cell, t.n, t.share_error
from pools p
left join nearest t on t.place = donor_cell('place', p.pool, p.area, p.region, p.fishing_year, p.month)
where p.reason is not null
