-- The stated shares, as one donor that serves everywhere.
-- key: species
-- kind: view
select
    cast(null as bigint) as event_key, cast(null as varchar) as event_id, '' as pool,
    cast(null as varchar) as area, cast(null as varchar) as region,
    cast(null as integer) as fishing_year, cast(null as integer) as month,
    species, share as kg, cast(1 as double) as event_kg
from rule_codes
where share > 0
