"""Questions put to the published warehouse."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import duckdb
from duckdb import DuckDBPyConnection

from catchbook.schemas.errors import CatchbookError, ConfigError, nearest
from catchbook.steps import Steps, define_macros

if TYPE_CHECKING:
    import pandas as pd

_STEPS = Steps(__package__)


@contextmanager
def query_errors() -> Iterator[None]:
    """Turns DuckDB's complaints about a user's query into plain errors."""
    try:
        yield
    except duckdb.ProgrammingError as error:
        raise ConfigError(str(error)) from error
    except duckdb.Error as error:
        raise CatchbookError(str(error)) from error


def checked(db: DuckDBPyConnection, text: str) -> str:
    """A user's query, once it is known to be one statement that only reads."""
    kinds = [statement.type.name for statement in db.extract_statements(text)]
    # DuckDB turns a pivot into several statements of its own.
    is_pivot = kinds == ["MULTI"] and re.match(r"(?i)\s*(pivot|select|from|with|\()", text)
    if kinds != ["SELECT"] and not is_pivot:
        raise ConfigError(
            "Give one query that only reads, such as: select * from effort limit 10. "
            "To change a value, use an override."
        )
    return text


def as_frame(result: duckdb.DuckDBPyRelation) -> "pd.DataFrame":
    """Through Arrow, which is several times faster. DuckDB's sum of integers is a wide decimal."""
    import pyarrow as pa

    table = result.to_arrow_table()
    for index, column in enumerate(table.schema):
        if pa.types.is_decimal(column.type):
            plain = pa.float64() if column.type.scale else pa.int64()
            table = table.set_column(index, column.name, table[index].cast(pa.string()).cast(plain))
    return table.to_pandas(date_as_object=False)


def find_event(db: DuckDBPyConnection, name: str) -> tuple[str, str]:
    """The view and the event_id that an event_id, or a source's own name for an event, stands for."""
    define_macros(db)
    found = db.execute(
        """
        select distinct view_name, event_id
        from (
            select 'effort' as view_name, event_id from effort
            union all select 'observations', event_id from observations
            union all select 'survey_tows', event_id from survey_tows
        )
        where event_id = $name or substr(event_id, strpos(event_id, ':') + 1) = $name
        order by event_id <> $name, event_id
        """,
        {"name": name},
    ).fetchall()
    if len(found) == 1 or (found and found[0][1] == name):
        return found[0][0], found[0][1]
    if found:
        raise ConfigError(f'"{name}" could be {" or ".join(row[1] for row in found)}. Give one.')
    similar = db.execute(
        "select event_id from effort order by jaro_winkler_similarity(event_id, ?) desc, 1 limit 5",
        [name],
    ).fetchall()
    close = nearest(name, [row[0] for row in similar])
    hint = f' The nearest is "{close}".' if close else ""
    raise ConfigError(f'There is no event "{name}".{hint} The effort view lists every event_id.')


def explanation_queries(view: str) -> dict[str, str]:
    """The parts of an event's explanation. Each takes the parameter $event_id."""
    flags = "select rule, message, file, line from flags where event_id = $event_id order by all"
    event = f"select * from {view} where event_id = $event_id order by file, line"
    if view != "effort":
        return {"records": event, "flags": flags}
    return {
        "event": event,
        "rows": _STEPS.text("event_rows"),
        "catch": "select species, reported_kg, catch_kg, catch_count from catch "
        "where event_id = $event_id order by species",
        "corrections": "select * exclude (event_id) from corrections where event_id = $event_id "
        "order by step, field, species",
        "donors": _STEPS.text("donors"),
        "flags": flags,
    }


def run_number(db: DuckDBPyConnection, run_id: int | None) -> int:
    """The run asked for, or the last."""
    ((last,),) = db.execute("select max(run_id) from runs").fetchall()
    if run_id is not None and not 1 <= run_id <= last:
        raise ConfigError(f"There is no run {run_id}. The runs are 1 to {last}.")
    return int(run_id or last)


CHANGES = (
    "select * from change_history where run_id = ? "
    "order by not is_revision, source, fishing_year, measure, species"
)
FILE_ACTIONS = "select source, file, action from file_history where run_id = ? order by all"
