-- One row per logbook event that may have a species twice. Only these need their rows compared.
select event_key from row_totals where is_crowded
