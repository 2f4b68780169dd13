"""Corrects logbook effort by the rules of McAuley et al. (2005), sections 4.2.1.1 and 4.2.2.2."""

from duckdb import DuckDBPyConnection

from catchbook.steps import Steps

STEPS = Steps(__package__)


def correct_effort(db: DuckDBPyConnection) -> None:
    """From the valid layer to `mended_events`, with each change in `effort_changes`."""
    STEPS.tables(db, "decisions", "scoped_events")
    STEPS.views(db, "effort_values")
    STEPS.tables(db, "effort_faults", "withheld_values", "observed_effort", "neighbours")
    STEPS.views(db, "donor_values")
    STEPS.tables(db, "replacements", "long_days", "effort_changes")
    STEPS.views(db, "mended_events", "corrected_catch")
    STEPS.tables(db, "gillnet_equivalents", "logged_changes")
    STEPS.views(db, "corrected_effort")
