-- Rows that repeat others, and count once, hold over 1 % of a file's catch.
with catches as not materialized (
    select file_id, line, is_duplicate, catch_kg, catch_count from store.logbook_catch
    union all
    select file_id, line, is_duplicate, catch_kg, catch_count from store.survey
),

dropped as (
    select
        file_id, min(line) as line, count(distinct line) as row_count,
        exact_sum(catch_kg) as kg, exact_sum(catch_count) as fish
    from catches
    where is_duplicate
    group by file_id
),

shares as (
    select
        d.*, d.kg / nullif(sum(cast(c.catch_kg as decimal(18, 6))), 0) as kg_share,
        d.fish / nullif(sum(cast(c.catch_count as decimal(18, 6))), 0) as fish_share
    from catches c
    join dropped d on d.file_id = c.file_id
    group by d.file_id, d.line, d.row_count, d.kg, d.fish
)

select
    f.source, s.file_id, s.line,
    case
        when s.kg_share > 0.01 then printf('%.9g kg (%.1f%% of the catch)', s.kg, 100 * s.kg_share)
        else printf('%.9g fish (%.1f%% of the catch)', s.fish, 100 * s.fish_share)
    end || ' were left out, on ' || s.row_count || ' of its rows that repeat an earlier row in every column. '
    || 'If they are different fish, set repeated_rows = "keep" for this source.' as message
from shares s
join core.loaded_files f on f.file_id = s.file_id
where s.kg_share > 0.01 or s.fish_share > 0.01
