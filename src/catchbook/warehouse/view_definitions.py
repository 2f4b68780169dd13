"""Defines the views, with the columns, types and comments of their schemas."""

from duckdb import DuckDBPyConnection

from catchbook.schemas.fields import about
from catchbook.schemas.views import VIEWS
from catchbook.steps import Steps, execute
from catchbook.warehouse.connection import quoted

_VIEW_SQL = Steps(__package__, "views")


def define_views(db: DuckDBPyConnection) -> None:
    """Replaces every view."""
    execute(db, ";\n".join(["begin", *map(_view_definition, VIEWS), "commit"]))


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
