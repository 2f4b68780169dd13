-- One row per logbook event that names a species: its reported totals.
select * from row_totals where names_species and not is_crowded
union all
select * from crowded_totals
