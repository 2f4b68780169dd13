-- One row per record of an `encounters` source that follows its tag's first, and so is a recapture.
-- The first day's record in a second file was sent twice, so it stays a release, and is flagged.
-- key: file_id, line
-- keep: whole
with ordered as (
    select
        r.file_id, r.line, r.date,
        first_value(r.file_id) over by_date as release_file_id,
        first_value(r.line) over by_date as release_line,
        first_value(r.date) over by_date as release_date,
        max(r.date) over (partition by r.source, upper(r.tag)) as last_date
    from tag_release_records r
    join loaded_files f on f.file_id = r.file_id
    join file_layouts l on l.file_id = r.file_id
    where l.has_encounters and r.tag is not null
    window by_date as (partition by r.source, upper(r.tag) order by r.date, f.path_rank, r.line)
)

select file_id, line, release_file_id, release_line, date < last_date as is_seen_again
from ordered
where date > release_date or (file_id = release_file_id and line > release_line)
