-- One row per fault, with its first few places, those of this run's files first.
with ranked as (
    select
        r.*, regexp_replace(r.reason, '\d+ cells', 'another number of cells') as fault,
        row_number() over (partition by r.field, fault order by h.run_id desc nulls last, r.file, r.line) as turn
    from rejects r
    left join (select source, file, max(run_id) as run_id from file_history group by all) h using (source, file)
)

select
    coalesce(field, 'whole row') as field, fault, count(*) as n,
    list(file || ', line ' || line || coalesce(': "' || left(value, 40) || '"', '') order by turn) filter (where turn <= 3) as places
from ranked
group by all
order by n desc, field, fault
limit 20
