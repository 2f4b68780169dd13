"""The stored format.

Schema `store` holds what was read from files, and the history of runs. Only a migration changes
its layout. Schema `core` holds what is derived from it, and is rebuilt whenever that would differ.
"""

from collections.abc import Iterable

import pandera.pandas as pa
from duckdb import DuckDBPyConnection

from catchbook.schemas.errors import CatchbookError, ConfigError
from catchbook.schemas.fields import about, table
from catchbook.schemas.gate import LOAD
from catchbook.schemas.kinds import KINDS, LOGBOOK, LOGBOOK_CATCH_FIELDS
from catchbook.warehouse.store.migrations import FORMAT_VERSION, migrate


def _logbook_part(name: str, fields: Iterable[str]) -> pa.DataFrameSchema:
    return table(name, "", {field: LOGBOOK.columns[field] for field in fields})


# Logbooks are stored in two parts, so that effort repeated on species rows is written once.
STORED = {
    "logbook_events": _logbook_part(
        "logbook_events", (name for name in LOGBOOK.columns if name not in LOGBOOK_CATCH_FIELDS)
    ),
    "logbook_catch": _logbook_part("logbook_catch", LOGBOOK_CATCH_FIELDS),
    **{name: kind for name, kind in KINDS.items() if name != "logbook"},
}
_KEYS = {
    "logbook_events": ["event_key bigint"],
    "logbook_catch": ["event_key bigint", "row_hash ubigint"],
    "observer": ["event_key bigint"],
    "survey": ["event_key bigint", "row_hash ubigint"],
}
_PER_FILE = {
    "contents": (
        "source varchar, kind varchar, sha256 varchar, reading varchar, rows_read bigint, "
        "records_per_row integer, fields varchar, unread varchar"
    ),
    "rejects": "line bigint, field varchar, value varchar, reason varchar",
    "unknown_codes": "line bigint, field varchar, value varchar",
    "notes": "line bigint, rule varchar, message varchar",
}
_HISTORY = {
    "meta": "key varchar, value varchar",
    "catalog": "source varchar, file varchar, sha256 varchar, state varchar, problem varchar",
    "runs": (
        "run_id bigint, started_at timestamp, version varchar, config_hash varchar, config varchar"
    ),
    "file_history": "run_id bigint, source varchar, file varchar, sha256 varchar, action varchar",
    "totals": (
        "source varchar, fishing_year integer, species varchar, measure varchar, value double"
    ),
    "loads": ", ".join(
        [
            "run_id bigint",
            *(f"{name} {about(column, 'sql_type')}" for name, column in LOAD.columns.items()),
            "gate varchar, gate_failures varchar",
        ]
    ),
    "assessments": (
        "assessment varchar, method varchar, reason varchar, verdict varchar, notes varchar, "
        "warnings varchar, charts varchar, draws blob, basis varchar, inputs varchar, "
        "derived_from varchar"
    ),
    "derivations": (
        "assessment varchar, scenario varchar, fishing_year integer, region varchar, species varchar, "
        "step integer, part varchar, how varchar, catch_t double, is_result boolean, in_series varchar"
    ),
    "estimates": (
        "assessment varchar, quantity varchar, scenario varchar, species varchar, region varchar, "
        "fishing_year integer, age double, level varchar, "
        "estimate double, se double, lower double, upper double"
    ),
    "changes": (
        "run_id bigint, source varchar, fishing_year integer, species varchar, measure varchar, "
        "old_value double, new_value double, is_revision boolean"
    ),
}
_DELETED_SHARE = 0.2
FILE_TABLES = (*_PER_FILE, *STORED)


def prepare(db: DuckDBPyConnection) -> None:
    """Lays out a new warehouse, or brings a stored one up to this release's format."""
    tables = db.execute(
        "select schema_name, table_name from duckdb_tables() where database_name = 'warehouse'"
    ).fetchall()
    if not tables:
        _create(db)
    elif ("store", "meta") not in tables:
        raise CatchbookError(
            "warehouse.duckdb was not made by catchbook, so it was left alone. Move it away."
        )
    migrate(db, int(str(get_meta(db, "format_version"))))
    set_meta(db, "format_version", str(FORMAT_VERSION))


def require_current_format(db: DuckDBPyConnection) -> None:
    """For commands that read the working tables of a published warehouse."""
    if get_meta(db, "format_version") != str(FORMAT_VERSION):
        raise ConfigError(
            "The warehouse is from another version of catchbook. Run `catchbook run` first."
        )


def _create(db: DuckDBPyConnection) -> None:
    layouts = _HISTORY | {name: f"file_id integer, {rest}" for name, rest in _PER_FILE.items()}
    for name, schema in STORED.items():
        fields = [f"{n} {about(column, 'sql_type')}" for n, column in schema.columns.items()]
        layouts[name] = ", ".join(["file_id integer", "line bigint", *_KEYS.get(name, []), *fields])
    db.execute("begin; create schema store; create schema core")
    for name, columns in layouts.items():
        db.execute(f"create table store.{name} ({columns})")
    set_meta(db, "format_version", str(FORMAT_VERSION))
    db.execute("commit")


def get_meta(db: DuckDBPyConnection, key: str) -> str | None:
    """A fact that the warehouse keeps about itself."""
    rows = db.execute("select value from store.meta where key = ?", [key]).fetchall()
    return str(rows[0][0]) if rows else None


def set_meta(db: DuckDBPyConnection, key: str, value: str) -> None:
    """Records such a fact."""
    db.execute("delete from store.meta where key = ?", [key])
    db.execute("insert into store.meta values (?, ?)", [key, value])


def forget_files(db: DuckDBPyConnection, file_ids: Iterable[int]) -> None:
    """Removes what was read from these files. The archive keeps the files themselves."""
    if listed := ", ".join(map(str, file_ids)):
        for name in FILE_TABLES:
            db.execute(f"delete from store.{name} where file_id in ({listed})")


def tidy_if_worthwhile(db: DuckDBPyConnection) -> None:
    """Lets the next checkpoint rewrite tables without their deleted rows, once there are many."""
    tables = db.execute(
        "select schema_name || '.' || table_name, estimated_size, column_count "
        "from duckdb_tables() where database_name = 'warehouse' and estimated_size > 0"
    ).fetchall()
    counts = (f"(select count(*) from {name}) * {columns}" for name, _, columns in tables)
    ((live,),) = db.execute(f"select {' + '.join(counts)}").fetchall()
    if sum(rows * columns for _, rows, columns in tables) > (1 + _DELETED_SHARE) * live:
        db.execute("reset max_vacuum_tasks")
