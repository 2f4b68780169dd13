-- One row per logbook event of `unplaced`: the fishing year that it falls in, by the file that supersedes the rest.
with periods as (
    select
        e.event_key,
        min(
            -f.path_rank * 10000000 + case when e.date is null then 1000000 else 0 end
            + coalesce(year(e.date) * 100 + month(e.date), e.year * 100 + e.month)
        ) as ranked
    from unplaced e
    join loaded_files f on f.file_id = e.file_id
    group by e.event_key
),

unranked as (
    select event_key, (ranked % 1000000 + 1000000) % 1000000 as period from periods
)

select event_key, fishing_year(period // 100, period % 100, s.year_start_month) as fishing_year
from unranked
cross join settings s
