"""Keeps the results of the stages in schema `core`, and defines the views over them."""

from duckdb import DuckDBPyConnection

from catchbook.schemas.fields import about
from catchbook.schemas.views import VIEWS
from catchbook.steps import Steps
from catchbook.warehouse.connection import quoted

STEPS = Steps(__package__)
_VIEW_SQL = Steps(__package__, "views")
# Each table of `core`, and the step that it keeps.
_KEPT = {
    "effort": "corrected_effort",
    "catch": "corrected_catch",
    "corrections": "logged_changes",
    "flags": "raised_flags",
    "loaded_files": "loaded_files",
    "file_counts": "file_counts",
    "codes": "codes",
    "observations": "weighed_observations",
    **{name: name for name in ("catch_errors", "share_donors", "species_groups")},
    **{name: name for name in ("tag_releases", "tag_recaptures", "survey_tows")},
    **{name: name for name in ("landings", "specimens", "species_table", "area_table")},
    **{name: name for name in ("withheld_values", "neighbours", "observed_effort", "settings")},
}


def keep_results(db: DuckDBPyConnection) -> None:
    """Replaces `core` and the views."""
    db.execute("drop schema core cascade; create schema core")
    for name, step in _KEPT.items():
        db.execute(f"create table core.{name} as select * from {step}")
    for name in ("annual_effort", "annual_catch", "annual_catch_errors"):
        db.execute(f"create table core.{name} as {STEPS.text(name)}")
    db.execute("begin")
    for name in VIEWS:
        db.execute(_view_definition(name))
    db.execute("commit")


def _view_definition(name: str) -> str:
    """A view without an SQL file is its table in `core`, with the file's name for its number."""
    schema, view = VIEWS[name], f'warehouse.main."{name}"'
    if name in _VIEW_SQL.names():
        rows = _VIEW_SQL.text(name)
    elif "file" in schema.columns:
        rows = (
            f"select t.*, f.file from core.{name} t left join core.loaded_files f using (file_id)"
        )
    else:
        rows = f"select * from core.{name}"
    columns = [f'cast("{n}" as {about(c, "sql_type")}) as "{n}"' for n, c in schema.columns.items()]
    statements = [
        f"create or replace view {view} as select {', '.join(columns)} from (\n{rows}\n) as v",
        f"comment on view {view} is {quoted(schema.description)}",
        *(
            f'comment on column {view}."{column_name}" is {quoted(column.description)}'
            for column_name, column in schema.columns.items()
        ),
    ]
    return ";\n".join(statements)


def record_changes(db: DuckDBPyConnection, run_id: int) -> None:
    """Logs how the annual totals differ from those last published."""
    STEPS.tables(db, "totals", "changed_totals")
    db.execute(f"insert into store.changes select {run_id}, * from changed_totals")
    db.execute("delete from store.totals; insert into store.totals select * from totals")
