"""Runs the `.sql` files that hold all row-level work: one `select` a file, named by the file."""

import hashlib
from functools import cache
from importlib.resources import files
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from duckdb import DuckDBPyConnection, Statement

if TYPE_CHECKING:
    import pyarrow as pa


class Database(Protocol):
    """What a step needs of the engine that runs it: a DuckDB connection, or Spark in its place."""

    def execute(self, query: str, /) -> DuckDBPyConnection:
        """Runs a statement."""

    def register(self, name: str, rows: Any, /) -> object:
        """Names an Arrow table."""

    def unregister(self, name: str, /) -> object:
        """Forgets that name."""


_PARSED: dict[str, list[Statement]] = {}


def execute(db: Database, sql: str) -> None:
    """Runs the package's own SQL. Parsing is a seventh of a small run, so it is done once."""
    if not isinstance(db, DuckDBPyConnection):
        db.execute(sql)
        return
    if sql not in _PARSED:
        _PARSED[sql] = db.extract_statements(sql)
    for statement in _PARSED[sql]:
        db.execute(statement)


@cache
def code_hash() -> str:
    """Any change to the package may change a result, so it makes the next run derive afresh."""
    root = Path(str(files("catchbook")))
    sources = sorted(path for path in root.rglob("*") if path.suffix in (".py", ".sql"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@cache
def sql_file(package: str, name: str) -> str:
    """The text of a query that lies beside a package's modules."""
    return (files(package) / f"{name}.sql").read_text(encoding="utf-8")


def macros() -> str:
    """The few functions that the SQL files share."""
    return (files("catchbook") / "macros.sql").read_text(encoding="utf-8")


def define_macros(db: DuckDBPyConnection) -> None:
    """Makes them known to a connection."""
    execute(db, macros())


class Steps:
    """A folder of SQL files."""

    def __init__(self, package: str, folder: str = "sql") -> None:
        self._folder = files(package) / folder
        self.text = cache(self._read)

    def _read(self, name: str) -> str:
        return (self._folder / f"{name}.sql").read_text(encoding="utf-8")

    def names(self) -> list[str]:
        """Every step in the folder."""
        return sorted(f.name[:-4] for f in self._folder.iterdir() if f.name.endswith(".sql"))

    def description(self, name: str) -> str:
        """The comment that opens a step."""
        comment = takewhile(lambda line: line.startswith("--"), self.text(name).splitlines())
        return " ".join(line.removeprefix("--").strip() for line in comment)

    def tables(self, db: Database, *names: str) -> None:
        """Computes each step into a temporary table of its name."""
        for name in names:
            execute(db, f"create or replace temp table {name} as {self.text(name)}")

    def views(self, db: Database, *names: str, name: str | None = None) -> None:
        """Defines each step as a temporary view, for results too large to be worth holding."""
        for step in names:
            execute(db, f"create or replace temp view {name or step} as {self.text(step)}")

    def append(self, db: Database, table: str, name: str) -> None:
        """Adds a step's rows to a table."""
        execute(db, f"insert into {table} select * from (\n{self.text(name)}\n) as added")


def drop(db: Database, *names: str) -> None:
    """Frees the memory of temporary tables that no later step reads."""
    for name in names:
        db.execute(f"drop table if exists temp.{name}")


def put_table(db: Database, name: str, rows: "pa.Table") -> None:
    """Makes rows from Python available to the steps as a temporary table."""
    db.register("incoming", rows)
    db.execute(f"create or replace temp table {name} as select * from incoming")
    db.unregister("incoming")


def fetch(db: DuckDBPyConnection, query: str, parameters: object = None) -> list[dict[str, Any]]:
    """A small result, as one dictionary a row."""
    result = db.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
