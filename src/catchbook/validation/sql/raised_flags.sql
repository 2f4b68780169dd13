-- No rows: the table to which each check adds its flags.
select
    cast(null as varchar) as rule, cast(null as varchar) as source, cast(null as integer) as file_id,
    cast(null as bigint) as line, cast(null as bigint) as event_key, cast(null as varchar) as message
from settings
where false
