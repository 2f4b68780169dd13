"""Writes batches of records to the store, setting aside the rows that break their schema."""

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.presets import preset_of
from catchbook.ingest.records import Batch
from catchbook.schemas.config import Source
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS
from catchbook.validation.contract import faults_sql
from catchbook.warehouse.connection import quoted
from catchbook.warehouse.storage import STORED, forget_files

# Small files are written together, because each statement has a fixed cost.
_FLUSH_RECORDS = 500_000
# Unnamed rows that agree on these are one event. The list fixes each event_id, so it never changes.
_IDENTITY = (
    *("vessel", "date", "start_time", "end_date", "year", "month"),
    *("area", "region", "latitude", "longitude", "depth_m", "gear"),
    *("days", "shots_per_day", "hours_per_shot", "net_length_m", "hooks"),
)
_ROW = "lower(replace(row_text, ' ', ''))"


def is_row_per_event(source: Source) -> bool:
    """Whether each row is an event of its own, unless an `event` column names it."""
    fields = source.one_event_per or preset_of(source).one_event_per
    return fields == ["row"] or (not fields and bool(source.species_columns))


class Loader:
    """Loads the files of one source."""

    def __init__(self, db: DuckDBPyConnection, name: str, source: Source) -> None:
        self._db, self._name, self._source = db, name, source
        self._schema = KINDS[source.kind]
        self._by_row = source.kind == "logbook" and is_row_per_event(source)
        self._pending: list[tuple[int, Batch]] = []
        self._written: set[int] = set()

    def add(self, file_id: int, batch: Batch) -> None:
        """Queues a batch. Row-per-event files are written whole, because their rows are compared."""
        may_split = not self._by_row or not self._pending or self._pending[-1][0] != file_id
        if may_split and sum(len(queued.records) for _, queued in self._pending) >= _FLUSH_RECORDS:
            self.flush()
        self._pending.append((file_id, batch))

    def discard(self, file_id: int) -> None:
        """Takes back a file that failed part of the way through."""
        self._pending = [queued for queued in self._pending if queued[0] != file_id]
        forget_files(self._db, self._written & {file_id})

    def flush(self) -> None:
        """Writes all that is queued."""
        if not self._pending:
            return
        db = self._db
        parts = ("records", "faults", "unknown_codes")
        for part in parts:
            tables = [_with_id(getattr(batch, part), file_id) for file_id, batch in self._pending]
            db.register(f"batch_{part}", pa.concat_tables(tables))
        self._written |= {file_id for file_id, _ in self._pending}
        self._pending = []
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
            from batch_unknown_codes anti join batch_rejects using (file_id, line);
            create or replace temp view batch_accepted as
            select * from batch_records anti join batch_rejects using (file_id, line);
        """)
        db.execute(self._logbook_sql() if self._source.kind == "logbook" else self._other_sql())
        for part in parts:
            db.unregister(f"batch_{part}")

    def _identity(self) -> str:
        """SQL for the text that names a row's event. Blank fields leave no trace in it."""
        chosen = [] if self._by_row else self._source.one_event_per
        parts = []
        for name in _IDENTITY:
            if name in self._schema.columns and (name in chosen or not chosen):
                value = name
                if about(self._schema.columns[name], "reads") == "code":
                    value = f"upper({name})"
                elif name in (
                    "latitude",
                    "longitude",
                ):  # to a metre, however many decimals are saved
                    value = f"round({name}, 5)"
                elif name in ("year", "month"):
                    dated = f"{name}(date)" if chosen and "date" not in chosen else "null"
                    value = f"case when date is null then {name} else {dated} end"
                parts.append(f"'{name}=' || {value}")
        return f"coalesce('event=' || event, concat_ws(chr(31), {', '.join(parts) or 'null'}))"

    def _key(self, identity: str) -> str:
        digest = f"md5({quoted(self._name)} || ':' || {identity})"
        return f"cast(cast('0x' || left({digest}, 16) as ubigint) >> 1 as bigint)"

    def _logbook_sql(self) -> str:
        event_fields = list(STORED["logbook_events"].columns)
        rows, identity = "batch_accepted", self._identity()
        if self._by_row:
            # Rows that share a name are told apart by their own text, so that none takes another's id.
            same_name = f"over (partition by file_id, {identity})"
            shares_name = f"event is null and min({_ROW}) {same_name} < max({_ROW}) {same_name}"
            rows = f"(select *, case when {shares_name} then md5({_ROW}) end as turn from {rows})"
            event_fields, identity = [*event_fields, "turn"], f"concat_ws('#', {identity}, turn)"
        shared = ", ".join(["file_id", *event_fields])
        same = " and ".join(f"e.{n} is not distinct from r.{n}" for n in ["file_id", *event_fields])
        return f"""
            create or replace temp table batch_events as
            select {shared}, min(line) as line, {self._key(identity)} as event_key
            from {rows} group by {shared};
            insert into store.logbook_events by name
            select * {"exclude (turn)" if self._by_row else ""} from batch_events order by file_id, line;
            insert into store.logbook_catch by name
            select r.file_id, r.line, e.event_key, hash({_ROW}) as row_hash,
                {", ".join(STORED["logbook_catch"].columns)}
            from {rows} as r join batch_events e on {same};
        """

    def _other_sql(self) -> str:
        columns = ["file_id", "line", *self._schema.columns]
        if "event" in self._schema.columns:
            columns.append(f"{self._key(self._identity())} as event_key")
        if self._source.kind == "survey":
            columns.append(f"hash({_ROW}) as row_hash")
        return (
            f"insert into store.{self._source.kind} by name "
            f"select {', '.join(columns)} from batch_accepted"
        )


def _with_id(table: pa.Table, file_id: int) -> pa.Table:
    return table.append_column("file_id", pa.array(np.full(len(table), file_id, dtype=np.int32)))
