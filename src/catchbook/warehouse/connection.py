"""Opens DuckDB files. This module is light, so that a query starts quickly."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from catchbook.models.database import quoted
from catchbook.schemas.errors import CatchbookError, ConfigError
from catchbook.schemas.names import WAREHOUSE_NAME

# A copy that is not finished is thrown away, so it needs no log.
_NO_LOG = "recovery_mode 'no_wal_writes'"
NEW_FILE = f"{_NO_LOG}, storage_version 'v1.0.0'"
_WRITING = {
    "checkpoint_threshold": "1TB",
    "max_vacuum_tasks": "0",  # `store.tidying` gives space back.
    "fsync_mode": "none",  # Publishing flushes the file.
    # Trying these two takes a sixth of the time of writing, and they save little.
    "disabled_compression_methods": "fsst,alprd",
}


# DuckDB would hold every row of a view that a step reads twice. A later version may lack the name.
_NO_SHARED_PLANS = """
set variable unwanted = (select name from duckdb_optimizers() where name = 'common_subplan');
set disabled_optimizers = coalesce(getvariable('unwanted'), '')
"""


def _connect(scratch: Path) -> duckdb.DuckDBPyConnection:
    # Attaching to a database in memory avoids DuckDB's cache of open files, which would serve a
    # warehouse that has since been replaced.
    db = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "temp_directory": str(scratch / "spill"),
        }
    )
    db.execute("set enable_progress_bar = false; set python_enable_replacements = false")
    return db


def _damaged(path: Path, error: Exception) -> CatchbookError:
    return CatchbookError(
        f"{path.name} cannot be opened: {error}\n"
        "If it is damaged, move it away and run again: it will be rebuilt from the archive."
    )


@contextmanager
def writable(
    path: Path, settings: dict[str, str] | None = None
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A private working copy, in the storage version that DuckDB 1.x clients can read."""
    options = _NO_LOG if path.exists() else NEW_FILE
    with _connect(path.parent) as db:
        try:
            db.execute(f"attach {quoted(path)} as warehouse ({options})")
        except duckdb.IOException as error:
            raise _damaged(path, error) from error
        db.execute("use warehouse")
        for name, value in (_WRITING | (settings or {})).items():
            db.execute(f"set {name} = {quoted(value)}")
        db.execute(_NO_SHARED_PLANS)
        yield db
        db.execute("checkpoint warehouse")


def require_published(project: Path) -> Path:
    """The project's warehouse, which must exist."""
    path = project / WAREHOUSE_NAME
    if not path.is_file():
        raise ConfigError(
            f"There is no {WAREHOUSE_NAME} in {project.resolve()}. Make it with `catchbook run`, "
            "or name the project's folder with --project."
        )
    return path


@contextmanager
def published(project: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The project's warehouse, read-only."""
    path = require_published(project)
    with tempfile.TemporaryDirectory() as scratch, _connect(Path(scratch)) as db:
        try:
            db.execute(f"attach {quoted(path)} as warehouse (read_only)")
        except duckdb.Error:
            # Someone may have it open for writing, which shuts out readers.
            copy = shutil.copyfile(path, Path(scratch) / WAREHOUSE_NAME)
            try:
                db.execute(f"attach {quoted(copy)} as warehouse (read_only)")
            except duckdb.Error as error:
                raise _damaged(path, error) from error
        db.execute("use warehouse")
        yield db
