-- One row per record that repeats an earlier row of its file in every column.
select event_key, file_id, line from repeated_catch where is_duplicate
union all
select event_key, file_id, line from survey_rows where is_duplicate
