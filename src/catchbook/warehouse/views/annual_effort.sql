select
    *,
    hours_fished - least(hours_fished, 1.96 * hours_fished_se) as hours_fished_lower,
    hours_fished + 1.96 * hours_fished_se as hours_fished_upper,
    km_gillnet_hours - least(km_gillnet_hours, 1.96 * km_gillnet_hours_se) as km_gillnet_hours_lower,
    km_gillnet_hours + 1.96 * km_gillnet_hours_se as km_gillnet_hours_upper
from core.annual_effort
