select
    e.*, e.exclusion is null as in_fishery, f.file, e.hours_fished * e.hours_cv as hours_fished_se,
    e.km_gillnet_hours * e.km_hours_cv as km_gillnet_hours_se
from core.effort e
join core.loaded_files f on f.file_id = e.file_id
