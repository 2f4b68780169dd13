-- One row per split event and species: the standard deviation of its error, in two parts. Its own
-- mix differs from the donors', and the donors' mix is itself a sample, shared with its neighbours.
-- key: event_key, species
select
    t.event_key, s.species, r.step, r.method = 'unnamed' as is_habit, t.cell as donor_cell,
    t.taken_kg * s.event_sd as own_sd, t.taken_kg * s.event_sd * t.share_error as shared_sd
from recipients t
join cell_shares s on s.place = t.place
cross join rule r
where s.event_sd > 0
