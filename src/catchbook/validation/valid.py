"""Builds the valid layer: events and records, each counted once, with nothing yet corrected."""

from catchbook.steps import Database, Steps, drop

STEPS = Steps(__package__)
# Flags that are raised while a file is read, and so have no SQL file.
READING_CHECKS = {
    "encoding_assumed": "The file is not UTF-8 and no `encoding` is set.",
    "formula_not_computed": "A workbook has a formula whose result was never stored.",
    "preset_column_absent": "The file lacks a column that its preset reads.",
    "sheet_not_read": "Another sheet of the workbook has some of the source's columns.",
    "rows_above_header": "Rows above the header look like data.",
}


def build_valid(db: Database) -> None:
    """Needs the `spelt_` views, `loaded_files`, `settings` and the reference tables."""
    STEPS.tables(db, "several_versions", "superseded", "merged_events")
    STEPS.views(db, "events", "catch_rows")
    _add_up(db, "catch_rows", "row_totals")
    STEPS.tables(db, "crowded_events", "crowded_rows", "repeated_catch", "crowded_catch")
    _add_up(db, "crowded_catch", "crowded_totals")
    STEPS.views(db, "reported_catch", "event_catch")
    STEPS.tables(db, "survey_rows")
    STEPS.tables(
        db, "observations", "survey_tows", "tag_releases", "tag_recaptures", "landings", "specimens"
    )
    STEPS.views(db, "duplicate_rows")
    STEPS.tables(db, "event_measures")
    STEPS.views(db, "records", "species_records", "measures")
    STEPS.tables(db, "outlier_limits", "large_catches", "suspects", "suspect_vessels", "outliers")
    drop(db, "event_measures", "suspect_vessels", "crowded_rows")


def _add_up(db: Database, rows: str, totals: str) -> None:
    db.execute(f"create or replace temp view summed_rows as select * from {rows}")
    db.execute(f"create or replace temp table {totals} as {STEPS.text('catch_totals')}")
