"""Gives back the space of rows that have been replaced."""

from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from catchbook.models.database import quoted
from catchbook.warehouse.connection import NEW_FILE

# A warehouse is written afresh once this share of it, and this many bytes, hold nothing.
_WASTED_SHARE, _WASTED_BYTES = 0.15, 2**22


def tidy_copy(db: DuckDBPyConnection, copy: Path) -> Path | None:
    """Writes the warehouse without its waste to `copy`, if that is worth the time."""
    db.execute("checkpoint warehouse")
    query = "select block_size, total_blocks, used_blocks from pragma_database_size() where database_name = 'warehouse'"
    ((block_bytes, blocks, used),) = db.execute(query).fetchall()
    wasted = blocks - used * _live_share(db)
    if wasted <= _WASTED_SHARE * blocks or wasted * block_bytes <= _WASTED_BYTES:
        return None
    db.execute(f"attach {quoted(copy)} as tidy ({NEW_FILE})")
    try:
        db.execute("copy from database warehouse to tidy; checkpoint tidy")
    except duckdb.Error:
        return None  # It cannot copy some tables that an analyst may have made.
    finally:
        db.execute("detach tidy")
    return copy


def _live_share(db: DuckDBPyConnection) -> float:
    """The share of the stored cells that have not been deleted."""
    tables = db.execute(
        "select schema_name, table_name, estimated_size, column_count from duckdb_tables() "
        "where database_name = 'warehouse' and estimated_size > 10000"
    ).fetchall()
    live = stored = 1
    for schema, name, rows, columns in tables:
        path = ".".join('"{}"'.format(part.replace('"', '""')) for part in (schema, name))
        ((count,),) = db.execute(f"select count(*) from warehouse.{path}").fetchall()
        live, stored = live + count * columns, stored + rows * columns
    return live / stored
