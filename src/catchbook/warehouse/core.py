"""Keeps the results of the stages in schema `core`, a set of fishing years at a time."""

from duckdb import DuckDBPyConnection

from catchbook.steps import Steps

STEPS = Steps(__package__)
# The tables whose rows belong to events, and the step that each keeps.
BY_EVENT = {
    "effort": "corrected_effort",
    "corrected_catch": "corrected_catch",
    "corrections": "logged_changes",
    "flags": "keyed_flags",
    **{name: name for name in ("catch_errors", "superseded", "duplicate_rows")},
    # These let `explain` list donors.
    **{name: name for name in ("withheld_values", "neighbours", "share_donors")},
}
# The tables that are made whole each time.
WHOLE = {
    "observations": "weighed_observations",
    **{
        name: name
        for name in ("tag_releases", "tag_recaptures", "survey_tows", "landings", "specimens")
    },
    "observed_effort": "observed_effort",
}
# These also have rows for observers and surveys, which come again each time. The condition finds them.
_MIXED = {
    "superseded": "file_id in (select file_id from loaded_files where kind <> 'logbook')",
    "duplicate_rows": "file_id in (select file_id from loaded_files where kind <> 'logbook')",
    "share_donors": "event_key is null",
}
_INPUTS = ("loaded_files", "codes", "settings", "species_table", "area_table", "species_groups")
_ANNUAL = ("annual_effort", "annual_catch", "annual_catch_errors")


def find_years(db: DuckDBPyConnection, is_whole: bool) -> None:
    """Makes `derived_years`, which are to be derived, and `event_years` for all their events."""
    unplaced, years = "from store.logbook_events", "select distinct fishing_year from event_years"
    if not is_whole:
        STEPS.tables(db, "touched_events")
        unplaced += " semi join touched_events using (event_key)"
        years = STEPS.text("touched_years")
    db.execute(f"create or replace temp view unplaced as {unplaced}")
    STEPS.tables(db, "event_years")
    db.execute(f"create or replace temp table derived_years as {years}")
    if not is_whole:
        STEPS.append(db, "event_years", "untouched_events")


def clear(db: DuckDBPyConnection) -> None:
    """Forgets every result."""
    db.execute("drop schema core cascade; create schema core")


def forget_years(db: DuckDBPyConnection) -> None:
    """Forgets the logbook events of `derived_years`."""
    db.execute(
        "create or replace temp table stale as select event_key from "
        "core.effort semi join derived_years using (fishing_year)"
    )
    for name in BY_EVENT:
        db.execute(f"delete from core.{name} where event_key in (select event_key from stale)")
    for name in _ANNUAL:
        db.execute(
            f"delete from core.{name} where fishing_year in (select fishing_year from derived_years)"
        )


def keep(db: DuckDBPyConnection, is_first: bool) -> None:
    """Adds what the steps made of some years' logbook events, and of all other records."""
    for name, step in WHOLE.items():
        db.execute(f"create or replace table core.{name} as select * from {step}")
    if is_first:
        for name, step in BY_EVENT.items():
            db.execute(f"create table core.{name} as select * from {step}")
        return
    db.execute("delete from core.flags where event_key is null")
    for name, step in BY_EVENT.items():
        rows = f"select * from {step}"
        if mixed := _MIXED.get(name):
            rows = (
                f"{rows} where not ({mixed}) union all "
                f"({rows} where {mixed} except all from core.{name} where {mixed})"
            )
        db.execute(f"insert into core.{name} {rows}")


def total_years(db: DuckDBPyConnection) -> None:
    """Keeps the inputs, adds up `derived_years`, and counts each file's rows."""
    for name in _INPUTS:
        db.execute(f"create or replace table core.{name} as select * from {name}")
    db.execute(f"create or replace view core.catch as {STEPS.text('catch')}")
    for name in _ANNUAL:
        db.execute(f"create table if not exists core.{name} as from ({STEPS.text(name)}) limit 0")
        STEPS.append(db, f"core.{name}", name)
    db.execute(f"create or replace table core.file_counts as {STEPS.text('file_counts')}")


def record_changes(db: DuckDBPyConnection, run_id: int) -> None:
    """Logs how the annual totals differ from those last published."""
    STEPS.tables(db, "totals", "changed_totals")
    db.execute(f"insert into store.changes select {run_id}, * from changed_totals")
    db.execute("delete from store.totals; insert into store.totals select * from totals")
