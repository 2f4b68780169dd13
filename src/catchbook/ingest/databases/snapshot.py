"""Writes a query's result as Parquet, in bounded memory. The same rows give the same bytes."""

from collections.abc import Generator, Iterable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from catchbook.ingest.databases.address import address_of
from catchbook.ingest.databases.fetching import BATCH_ROWS, Result, Rows
from catchbook.ingest.databases.query import query_of
from catchbook.ingest.databases.values import Column
from catchbook.progress import Progress
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.database import Database
from catchbook.schemas.settings.source import Source

_SORT_MEMORY = "400MB"


def write_snapshot(
    source: Source, database: Database, project: Path, target: Path, progress: Progress
) -> int:
    """Gives the number of rows, or raises `RefusedFile` if the whole result cannot be had."""
    address = address_of(database, project)
    query = query_of(database.query, project, address.backend)
    if source.fill_down and not query.is_ordered:
        raise RefusedFile(
            "fill_down takes values from the row above, and the query gives its rows in no "
            "particular order. Add ORDER BY to the query."
        )
    with TemporaryDirectory(dir=target.parent) as scratch:
        spool = Path(scratch) / "rows"
        with closing(Result(address, query.sql, database.timeout_seconds)) as result:
            names = result.start()
            columns = [Column() for _ in names]
            count = _spool(result.batches(), columns, spool, progress)
        among_commas = source.decimal == "," or any(c.has_decimal_commas for c in columns)
        schema = pa.schema(zip(names, (column.type for column in columns), strict=True))
        with (
            closing(_spooled(spool, [] if query.is_ordered else _sort_keys(columns))) as batches,
            target.open("wb") as stream,
            # The archive compresses it.
            pq.ParquetWriter(stream, schema, compression="none") as writer,
        ):
            for batch in batches:
                parts = zip(columns, batch.columns[::2], batch.columns[1::2], strict=True)
                arrays = [c.typed(numbers, others, among_commas) for c, numbers, others in parts]
                writer.write_batch(pa.record_batch(arrays, schema))
    return count


def _spool(batches: Iterable[Rows], columns: list[Column], path: Path, progress: Progress) -> int:
    """Keeps the rows as text until their columns' types are known, and counts them."""
    names = [f"{part}{i}" for i in range(len(columns)) for part in ("number", "other")]
    schema, count = pa.schema((name, pa.large_string()) for name in names), 0
    options = pa.ipc.IpcWriteOptions(compression="lz4")
    with path.open("wb") as stream, pa.ipc.new_stream(stream, schema, options=options) as writer:
        for rows in batches:
            by_column = zip(columns, zip(*rows, strict=True), strict=True)
            arrays = [array for column, values in by_column for array in column.take(values)]
            writer.write_batch(pa.record_batch(arrays, schema))
            count += len(rows)
            progress.advance(f"{count:,} rows", steps=0)
    return count


def _sort_keys(columns: list[Column]) -> list[str]:
    """Every column from the left, numbers by their size. Only equal rows tie."""
    keys = []
    for i, column in enumerate(columns):
        keys += [f"cast(number{i} as double)", f"number{i}"] if column.scales else []
        keys += [f"other{i}"] if column.has_text else []
    return keys


def _spooled(path: Path, sort_keys: list[str]) -> Generator[pa.RecordBatch]:
    with pa.OSFile(str(path)) as stream, pa.ipc.open_stream(stream) as batches:
        if not sort_keys:
            yield from batches
            return
        with duckdb.connect(
            config={
                "memory_limit": _SORT_MEMORY,
                "threads": 1,
                "temp_directory": str(path.with_name("sorting")),
                "arrow_large_buffer_size": True,
            }
        ) as db:
            db.execute("set enable_progress_bar = false")
            db.register("spool", batches)
            rows = db.sql(f"from spool order by {', '.join(sort_keys)}")
            yield from rows.to_arrow_reader(BATCH_ROWS)
