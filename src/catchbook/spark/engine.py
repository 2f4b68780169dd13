"""Takes the statements that build the models, and runs them on Spark.

Tables go to Spark and come back as Parquet files, so no rows pass through its driver.
"""

from itertools import count
from pathlib import Path

from duckdb import DuckDBPyConnection
from pyarrow.parquet import read_metadata
from pyspark.sql import DataFrame, SparkSession

from catchbook.models.database import define_macros, quoted
from catchbook.placing import shared
from catchbook.spark.dialect import flat, parse, tables_in, to_spark

_TYPES = {
    **{name: name for name in ("BIGINT", "BOOLEAN", "DATE", "DOUBLE", "INTEGER")},
    "VARCHAR": "STRING",
    '"NULL"': "INTEGER",
}
# Views that many models read. Spark would shuffle their rows again for each, so it keeps them.
_HELD = ("events", "reported_catch")
# A table of fewer bytes is one partition, which needs no shuffle.
_SMALL_BYTES = 2**20


class Spark:
    """`shadow` runs each statement on empty tables, which gives the types that DuckDB would.

    `read_parts` has, by table of the store, the Parquet files that workers made of `read_ids`.
    """

    def __init__(
        self,
        db: DuckDBPyConnection,
        shadow: DuckDBPyConnection,
        spark: SparkSession,
        folder: Path,
        read_parts: dict[str, list[Path]],
        read_ids: list[int],
    ) -> None:
        self._db, self._shadow, self._spark = db, shadow, spark
        self._read_parts, self._read_ids = read_parts, read_ids
        self._paths = (folder / str(number) for number in count())
        self._parts: dict[str, list[Path]] = {}
        self._unwritten: dict[str, DataFrame] = {}
        self._views: set[str] = set()
        define_macros(shadow)

    def execute(self, query: str) -> DuckDBPyConnection:
        """Defines a model. A table is written when it is first read."""
        statement = parse(query)
        name, select = statement.this.name, statement.expression
        inputs = tables_in(select)
        for table in sorted(inputs):
            self._provide(table)
        self._shadow.execute(query)
        if statement.args.get("kind") == "VIEW" and name not in _HELD:
            self._spark.sql(f"create or replace temp view `{name}` as {to_spark(select)}")
            self._views.add(name)
        else:
            self._unwritten[name] = self._typed(to_spark(select), name)
        return self._db

    def rows_of(self, name: str) -> str:
        """What DuckDB selects from to read a model that Spark has built."""
        self._provide(name)
        parts = self._parts.get(name) or [self._write(self._typed(f"select * from `{name}`", name))]
        files = ", ".join(quoted(file) for part in parts for file in _files_of(part))
        columns = ", ".join(
            f'cast("{column}" as {kind}) as "{column}"'
            for column, kind in _columns(self._shadow, name).items()
        )
        return f"(select {columns} from read_parquet([{files}], hive_partitioning = false))"

    def _provide(self, name: str) -> None:
        """Makes a table ready to read. One that Spark has not built comes from DuckDB."""
        if name in self._views or name in self._parts:
            return
        if name in self._unwritten:
            self._parts[name] = [self._write(self._unwritten.pop(name))]
        else:
            self._parts[name] = [self._export(name), *self._read_parts.get(name, [])]
        self._read(name).createOrReplaceTempView(f"`{flat(name)}`")

    def _read(self, name: str) -> DataFrame:
        parts, kinds = self._parts[name], _columns(self._shadow, name)
        files = [file for part in parts for file in _files_of(part)]
        is_small = sum(file.stat().st_size for file in files) < _SMALL_BYTES
        reader = self._spark.read
        if set(kinds.values()) <= set(_TYPES):
            # Told that a table is empty, Spark drops the joins and checks that need it.
            if is_small and not any(read_metadata(file).num_rows for file in files):
                nulls = (f"cast(null as {_TYPES[kind]}) as `{c}`" for c, kind in kinds.items())
                return self._spark.sql(f"select {', '.join(nulls)} where false")
            # Spark would run a job to find the types.
            reader = reader.schema(", ".join(f"`{c}` {_TYPES[kind]}" for c, kind in kinds.items()))
        rows = reader.parquet(*(f"file:{part.as_posix()}" for part in parts))
        return rows.coalesce(1) if is_small else rows

    def _export(self, name: str) -> Path:
        path, kinds = next(self._paths), _columns(self._db, name)
        rows = f"select * from {name}"
        if name in self._read_parts:
            rows += f" where file_id not in (select unnest({self._read_ids}))"
        path.mkdir()
        self._db.execute(f"copy ({rows}) to {quoted(path / 'rows.parquet')}")
        shared(shared(path) / "rows.parquet")
        declared = ", ".join(f'"{column}" {kind}' for column, kind in kinds.items())
        if "." in name:
            self._shadow.execute(f"create schema if not exists {name.split('.')[0]}")
        self._shadow.execute(f"create or replace table {name} ({declared})")
        return path

    def _typed(self, query: str, name: str) -> DataFrame:
        kinds = {f"`{column}`": kind for column, kind in _columns(self._shadow, name).items()}
        columns = ", ".join(
            f"cast({c} as {_TYPES[kind]}) as {c}" if kind in _TYPES else c
            for c, kind in kinds.items()
        )
        return self._spark.sql(f"select {columns} from ({query}) as untyped ({', '.join(kinds)})")

    def _write(self, frame: DataFrame) -> Path:
        path = next(self._paths)
        frame.write.parquet(f"file:{path.as_posix()}")
        return path


def _files_of(part: Path) -> list[Path]:
    return sorted(part.glob("*.parquet")) if part.is_dir() else [part]


def _columns(db: DuckDBPyConnection, name: str) -> dict[str, str]:
    return {column: kind for column, kind, *_ in db.execute(f"describe {name}").fetchall()}
