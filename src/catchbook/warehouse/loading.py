"""Writes batches of records to the store, setting aside the rows that break their schema."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from catchbook.ingest.presets import preset_of
from catchbook.ingest.records import Batch
from catchbook.schemas.config import Source
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS
from catchbook.validation.contract import any_breach, faults_sql
from catchbook.warehouse.connection import quoted
from catchbook.warehouse.storage import STORED, forget_files

# Small files are written together, because each statement has a fixed cost.
_FLUSH_RECORDS = 200_000
# Unnamed rows that agree on these are one event. The list fixes each event_id, so it never changes.
_IDENTITY = (
    *("vessel", "date", "start_time", "end_date", "year", "month"),
    *("area", "region", "latitude", "longitude", "depth_m", "gear"),
    *("days", "shots_per_day", "hours_per_shot", "net_length_m", "hooks"),
)
_ROW = "replace(row_text, ' ', '')"


def is_row_per_event(source: Source) -> bool:
    """Whether each row is an event of its own, unless an `event` column names it."""
    fields = source.one_event_per or preset_of(source).one_event_per
    return fields == ["row"] or (not fields and bool(source.species_columns))


class Loader:
    """Loads the files of one source. It writes in the background while the next batches are read."""

    def __init__(self, db: DuckDBPyConnection, name: str, source: Source) -> None:
        self._db, self._name, self._source = db, name, source
        self._schema = KINDS[source.kind]
        self._by_row = source.kind == "logbook" and is_row_per_event(source)
        self._pending: list[tuple[int, Batch]] = []
        self._pending_records = 0
        self._written: set[int] = set()
        self._background = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def __enter__(self) -> "Loader":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._background:
            if failure is None:
                self._flush()
                self._wait()
        pa.default_memory_pool().release_unused()

    def add(self, file_id: int, batch: Batch) -> None:
        """Queues a batch. Row-per-event files are written whole, because their rows are compared."""
        may_split = not self._by_row or not self._pending or self._pending[-1][0] != file_id
        if may_split and self._pending_records >= _FLUSH_RECORDS:
            self._flush()
        self._pending.append((file_id, batch))
        self._pending_records += len(batch.records)

    def discard(self, file_id: int) -> None:
        """Takes back a file that failed part of the way through."""
        self._pending = [queued for queued in self._pending if queued[0] != file_id]
        if file_id in self._written:
            self._wait()
            forget_files(self._db, [file_id])

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()

    def _flush(self) -> None:
        if self._pending:
            self._wait()
            self._written |= {file_id for file_id, _ in self._pending}
            self._writing = self._background.submit(self._write, self._pending)
            self._pending, self._pending_records = [], 0

    def _write(self, batches: list[tuple[int, Batch]]) -> None:
        db = self._db
        records, faults, unknown = (
            _joined([(file_id, getattr(batch, part)) for file_id, batch in batches])
            for part in ("records", "faults", "unknown_codes")
        )
        if len(records) < 20_000 * len(
            batches
        ):  # DuckDB takes each piece of a table at a fixed cost.
            records, faults, unknown = (
                table.combine_chunks() for table in (records, faults, unknown)
            )
        with _registered(db, batch=records.append_column("position", pa.arange(0, len(records)))):
            query = f"select position from batch where {any_breach(self._schema)}"
            is_suspect = np.zeros(len(records), dtype=bool)
            is_suspect[db.sql(query).fetchnumpy()["position"]] = True
        suspects = records.filter(is_suspect)
        with _registered(db, batch_records=suspects, batch_faults=faults, batch_unknown=unknown):
            db.execute(f"""
                create or replace temp table batch_rejects as
                select distinct file_id, line, field, value, reason from batch_faults
                union all
                select distinct b.* from ({faults_sql(self._schema, "batch_records")}) as b
                anti join batch_faults f on f.file_id = b.file_id and f.line = b.line
                    and (f.field = b.field or f.field is null or b.value is null);
                insert into store.rejects select * from batch_rejects;
                insert into store.unknown_codes
                select distinct file_id, line, field, value
                from batch_unknown anti join batch_rejects using (file_id, line);
            """)
        rejected = db.sql("select file_id, line from batch_rejects").to_arrow_table()
        accepted = records.select(["file_id", "line", "row_text", *self._schema.columns])
        is_accepted = ~np.isin(_places(accepted), _places(rejected))
        if self._source.kind == "logbook":
            self._write_logbook(accepted, is_accepted)
        else:
            with _registered(db, batch=accepted.filter(is_accepted)):
                db.execute(self._other_sql())

    def _write_logbook(self, records: pa.Table, is_accepted: NDArray[np.bool_]) -> None:
        """An event's rows mostly follow each other, so only the first of each such run is named."""
        event_fields, catch_fields = (
            list(STORED[f"logbook_{part}"].columns) for part in ("events", "catch")
        )
        rows = np.flatnonzero(is_accepted)
        run = records["line"].to_numpy() if self._by_row else 0
        run = np.cumsum(_differs_from_last(records.select(["file_id", *event_fields]), run))[rows]
        starts = np.flatnonzero(np.diff(run, prepend=0))
        heads = records.select(
            ["file_id", "line", *event_fields, *["row_text"] * self._by_row]
        ).take(rows[starts])
        named, identity = "heads", self._identity()
        if self._by_row:
            # Rows that share a name are told apart by their own text, so that none takes another's id.
            same_name = f"over (partition by file_id, {identity})"
            shares_name = f"event is null and min({_ROW}) {same_name} < max({_ROW}) {same_name}"
            named = f"(select *, case when {shares_name} then md5({_ROW}) end as turn from heads)"
            identity = f"concat_ws('#', {identity}, turn)"
        with _registered(self._db, heads=heads.append_column("position", pa.array(starts))):
            found = self._db.sql(
                f"select position, {self._key(identity)} as key from {named}"
            ).to_arrow_table()
        keys = found["key"].to_numpy()[np.argsort(found["position"].to_numpy(), kind="stable")]
        catch = records.select(["file_id", "line", "row_text", *catch_fields]).filter(is_accepted)
        with _registered(
            self._db,
            heads=heads.append_column("event_key", pa.array(keys)),
            batch=catch.append_column(
                "event_key", pa.array(keys.repeat(np.diff(starts, append=rows.size)))
            ),
        ):
            # In a file sorted some other way an event has many runs, which are worth merging.
            is_scattered = np.unique(keys).size < 0.7 * keys.size
            line, merging = ("min(line)", "group by all") if is_scattered else ("line", "")
            self._db.execute(f"""
                insert into store.logbook_events by name
                select file_id, {line} as line, event_key, {", ".join(event_fields)} from heads {merging};
                insert into store.logbook_catch by name
                select * exclude (row_text), hash({_ROW}) as row_hash from batch;
            """)

    def _identity(self) -> str:
        """SQL for the text that names a row's event. An absent field is the same as a blank one."""
        chosen = [] if self._by_row else self._source.one_event_per
        parts = []
        for name in _IDENTITY:
            if name in self._schema.columns and (name in chosen or not chosen):
                column, value = self._schema.columns[name], name
                if about(column, "reads") == "code":
                    value = f"upper({name})"
                elif about(column, "sql_type") == "double":
                    # A position to a metre, however many decimals are saved.
                    value = f"try_cast({name} * 1e5 as bigint)"
                elif name in ("year", "month"):
                    dated = f"{name}(date)" if chosen and "date" not in chosen else "null"
                    value = f"case when date is null then {name} else {dated} end"
                parts.append(value)
        return f"coalesce('event=' || event, concat({', chr(31), '.join(parts) or 'null'}))"

    def _key(self, identity: str) -> str:
        digest = f"md5({quoted(self._name)} || ':' || {identity})"
        return f"cast(cast('0x' || left({digest}, 16) as ubigint) >> 1 as bigint)"

    def _other_sql(self) -> str:
        columns = ["file_id", "line", *self._schema.columns]
        if "event" in self._schema.columns:
            columns.append(f"{self._key(self._identity())} as event_key")
        if self._source.kind == "survey":
            columns.append(f"hash({_ROW}) as row_hash")
        return (
            f"insert into store.{self._source.kind} by name select {', '.join(columns)} from batch"
        )


def _joined(parts: list[tuple[int, pa.Table]]) -> pa.Table:
    ids, tables = zip(*parts, strict=True)
    file_id = np.repeat(np.array(ids, dtype=np.int32), [len(table) for table in tables])
    return pa.concat_tables(tables).append_column("file_id", pa.array(file_id))


@contextmanager
def _registered(db: DuckDBPyConnection, **tables: pa.Table) -> Iterator[None]:
    for name, table in tables.items():
        db.register(name, table)
    yield
    for name in tables:
        db.unregister(name)


def _places(table: pa.Table) -> NDArray[np.int64]:
    """One number for each row's file and line."""
    return np.asarray(
        (table["file_id"].to_numpy().astype(np.int64) << 36) + table["line"].to_numpy()
    )


def _differs_from_last(table: pa.Table, also: NDArray[np.int64] | int) -> NDArray[np.bool_]:
    """Whether each row differs from the one before, in the table or in `also`."""
    differs = np.ones(len(table), dtype=bool)
    differs[1:] = np.diff(np.broadcast_to(also, len(table))) != 0
    for column in table.columns:
        if column.null_count < len(column):
            differs[1:] |= pc.not_equal(column[1:], column[:-1]).fill_null(False).to_numpy()
        if 0 < column.null_count < len(column):
            differs[1:] |= np.diff(column.is_null().to_numpy())
    return differs
