"""The names of a user's own fields and totals.

Inside the warehouse each has a prefix, so that it can meet no working column, SQL keyword or later
built-in field. Users only ever see it without.
"""

import re
from collections.abc import Collection

_PREFIX = "own_"
# The columns of the views of records when users could first add their own. The list never grows:
# where a later built-in has a user's name, the user's takes its place.
RESERVED = frozenset(
    """
    age area catch_count catch_kg catch_lower_kg catch_se_kg catch_upper_kg condition corrected_events date days
    days_at_liberty departed_at depth_m distance_km end_date end_latitude end_longitude event event_id events
    events_without_hours exclusion fate file fishery fishing_year form gear gillnet_equivalent_km_hours hooks
    hooks_set hours hours_fished hours_per_shot in_fishery is_corrected km_gillnet_hours landed_at latitude
    length_cm length_type line litter_size longitude mature month net_length_m outside_events outside_kg
    recaptured region release_date release_file release_length_cm release_line release_species released
    reported_kg sector sex shots_per_day source species start_time stratum stratum_area_km2 survey swept_area_m2
    tag trip unknown_catches uplift_factor vessel weight_kg year
    recapture_date recapture_species recapture_length_cm recapture_region recapture_latitude recapture_longitude
    recapture_vessel recapture_sector recapture_released
    """.split()  # noqa: SIM905
)


def own(name: str) -> str:
    """The column that holds a user's field or total."""
    return _PREFIX + name


def is_own(column: str) -> bool:
    """Whether a column is the user's."""
    return public(column) != column


def public(column: str) -> str:
    """What users call a column."""
    return re.sub(rf"^(reported_)?{_PREFIX}", r"\1", column)


def by_public_name(columns: Collection[str]) -> dict[str, str]:
    """The column for each name that users see. The user's own outranks a built-in."""
    found = {public(column): column for column in columns}
    return found | {public(column): column for column in columns if is_own(column)}
