"""Builds the valid layer: events and records, each counted once, with nothing yet corrected."""

from duckdb import DuckDBPyConnection

from catchbook.steps import Steps

STEPS = Steps(__package__)
# Flags that are raised while a file is read, and so have no SQL file.
READING_CHECKS = {
    "encoding_assumed": "The file is not UTF-8 and no `encoding` is set.",
    "formula_not_computed": "A workbook has a formula whose result was never stored.",
    "preset_column_absent": "The file lacks a column that its preset reads.",
    "sheet_not_read": "Another sheet of the workbook has some of the source's columns.",
    "rows_above_header": "Rows above the header look like data.",
}


def build_valid(db: DuckDBPyConnection) -> None:
    """Needs the `spelt_` views, `loaded_files`, `settings` and the reference tables."""
    STEPS.tables(db, "superseded", "events")
    STEPS.views(db, "catch_rows")
    STEPS.tables(db, "repeated_catch", "reported_catch", "event_catch", "survey_rows")
    STEPS.tables(
        db, "observations", "survey_tows", "tag_releases", "tag_recaptures", "landings", "specimens"
    )
    STEPS.tables(db, "file_counts")
    STEPS.views(db, "records", "species_records", "measures")
    STEPS.tables(db, "outliers")
