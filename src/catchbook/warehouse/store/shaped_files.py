"""Reads the files of a source that has `join`, `where` or a column with `sql`."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from catchbook.ingest.cells.values import Unsettled
from catchbook.ingest.formats.detect import open_table
from catchbook.ingest.formats.table import Table, header_key
from catchbook.ingest.mapping import Mapping
from catchbook.ingest.shaping.childless import Childless
from catchbook.ingest.shaping.opening import ShapedRecords
from catchbook.ingest.shaping.parent_fates import ParentFates, absent_headers
from catchbook.ingest.shaping.parent_files import ParentFile, RefusedParent
from catchbook.ingest.shaping.parents import Parent
from catchbook.ingest.shaping.plan import NO_CATCH, Plan
from catchbook.models.database import put_table
from catchbook.progress import Progress
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.origin import Join
from catchbook.schemas.table_keys import table_key
from catchbook.warehouse.store.jobs import Job, Outcomes
from catchbook.warehouse.store.layout import forget_files
from catchbook.warehouse.store.rows import Loader

_Item = TypeVar("_Item")
# The kinds in which an event may have caught nothing.
_HAVE_ZEROS = ("logbook", "survey")
_NO_CHILDREN = "The source has no file of its own yet, so the catch is not known. Add that file."
_NAME_PARENTS = """
    update store.rejects r set reason = r.reason || ' The value is in ' || p.file || ', line ' || l.parent_line || '.'
    from store.links l, parent_fields p
    where l.file_id = r.file_id and r.line between l.line and l.last_line
        and p.file_id = r.file_id and p.field = r.field and p.parent_id = l.parent_id;
    update store.doubts d set message = d.message || ' The value is in ' || p.file || ', line ' || l.parent_line || '.'
    from store.links l, parent_fields p
    where l.file_id = d.file_id and d.line between l.line and l.last_line
        and p.file_id = d.file_id and starts_with(d.message, 'The ' || p.field || ' "') and p.parent_id = l.parent_id
"""


@dataclass(frozen=True)
class _File:
    file_id: int
    source: str
    sha256: str
    name: str


def read_shaped(
    db: DuckDBPyConnection,
    job: Job,
    source: str,
    content: Callable[[str, str], Path],
    scratch: Path,
    progress: Progress,
) -> Outcomes:
    """If a file of a joined source is refused, none is stored, and only the refusals are given."""
    reader = _Reader(db, job, source, content, scratch, progress)
    reader.read()
    refused = {key: o for key, o in reader.outcomes.items() if isinstance(o, RefusedFile)}
    if refused and job.config.sources[source].join:
        forget_files(db, [file.file_id for file in reader.files])
        return Outcomes(refused)
    for name, parts in reader.stored.items():
        put_table(db, "read_rows", pa.concat_tables(parts))
        db.execute(f"insert into store.{name} by name select * from read_rows")
    if reader.parent_fields:
        put_table(db, "parent_fields", pa.Table.from_pylist(reader.parent_fields))
        db.execute(f"{_NAME_PARENTS}; drop table parent_fields")
    return reader.outcomes


class _Reader:
    """`stored` has the rows that go to the store once the loader has finished, by table."""

    def __init__(
        self,
        db: DuckDBPyConnection,
        job: Job,
        source: str,
        content: Callable[[str, str], Path],
        scratch: Path,
        progress: Progress,
    ) -> None:
        self._db, self._job, self._content = db, job, content
        self._loader: Loader
        self._scratch, self._progress = scratch, progress
        self._source = job.config.sources[source]
        self._plan = Plan(source, self._source, job.config.shape.kinds[self._source.kind])
        self.files = [_File(n, *file) for n, file in enumerate(job.files, job.last_id + 1)]
        self.outcomes = Outcomes()
        self.stored: dict[str, list[pa.Table]] = defaultdict(list)
        self.parent_fields: list[dict[str, object]] = []
        self._parents: list[Parent] = []
        # The first child's header and mapping, which the parents that have no child follow.
        self._layout: tuple[list[str], Mapping] | None = None
        self._with_child: list[NDArray[np.intp]] = []
        self._with_wanted_child: list[NDArray[np.intp]] = []

    def read(self) -> None:
        joins = enumerate(self._source.join, 1)
        self._parents = [self._parent(table_key(self._plan.name, n), join) for n, join in joins]
        if self.outcomes:
            return
        self._with_loader(self._child, [f for f in self.files if f.source == self._plan.name])
        if self._parents and not any(isinstance(o, RefusedFile) for o in self.outcomes.values()):
            self._with_loader(self._account_for, self._parents)

    def _with_loader(self, work: Callable[[_Item], None], items: list[_Item]) -> None:
        with Loader(self._db, self._plan.name, self._job.config) as self._loader:
            try:
                for item in items:
                    work(item)
            except RefusedParent as refusal:
                self._refuse(self._file(refusal.file_id), refusal)

    def _file(self, file_id: int) -> _File:
        return self.files[file_id - self._job.last_id - 1]

    def _refuse(self, file: _File, refusal: RefusedFile) -> None:
        # A new error is free of the rows that this one's traceback holds.
        self.outcomes[file.source, file.sha256] = RefusedFile(str(refusal))

    def _parent(self, key: str, join: Join) -> Parent:
        wanted, files = self._plan.wanted() | set(map(header_key, join.on.values())), []
        saving = join.model_copy(update={"time_zone": join.time_zone or self._source.time_zone})
        for file in (file for file in self.files if file.source == key):
            try:
                path = self._content(file.sha256, file.name)
                table = open_table(path, saving, wanted, self._scratch)
                table.durations = self._plan.durations()
                needed_by = f"sources.{self._plan.name}.join"
                files.append(ParentFile(table, file.file_id, file.name, join, needed_by))
            except RefusedFile as refusal:
                self._refuse(file, refusal)
            self._progress.advance(file.name)
        return Parent(join, files, later_wins=self._source.deliveries == "additions")

    def _child(self, file: _File) -> None:
        wanted = self._plan.wanted()
        # Until a parent comes, nobody knows which headers it has.
        lacking = () if all(parent.files for parent in self._parents) else tuple(sorted(wanted))
        wanted -= {header_key(header) for parent in self._parents for header in parent.header}
        wanted |= set(map(header_key, self._plan.keys))
        try:
            path = self._content(file.sha256, file.name)
            table = open_table(path, self._source, wanted, self._scratch)
            shaped, rows_read = self._load(file, table, self._plan, lacking)
        except RefusedParent:
            raise
        except RefusedFile as refusal:
            self._refuse(file, refusal)
            return
        mapping, tally = shaped.records.mapping, shaped.table.tally
        self._layout = self._layout or ([*table.header, *lacking], mapping)
        self._with_child += tally.with_child
        self._with_wanted_child += tally.with_wanted_child
        self._count(file.file_id, Counter(filtered=tally.filtered))
        read = self._job.result(file.file_id, file.source, table, mapping, rows_read)
        self.outcomes[file.source, file.sha256] = read
        self._progress.advance(file.name)

    def _load(
        self, file: _File, table: Table, plan: Plan, lacking: tuple[str, ...]
    ) -> tuple[ShapedRecords, int]:
        shaped = ShapedRecords(table, plan, self._parents, self._job.config, lacking)
        try:
            rows_read = self._add(file, shaped)
        except Unsettled:
            shaped.settle()
            rows_read = self._add(file, shaped)
        tally = shaped.table.tally
        self._keep("rejects", file.file_id, tally.faults)
        self._keep("links", file.file_id, tally.links)
        self.parent_fields += [
            {"file_id": file.file_id, "field": field, "parent_id": f.file_id, "file": f.name}
            for field, number in shaped.parents_read().items()
            for f in self._parents[number].files
            if f.file_id != file.file_id
        ]
        return shaped, rows_read + tally.filtered + tally.rejected

    def _add(self, file: _File, shaped: ShapedRecords) -> int:
        rows_read = 0
        try:
            for batch in shaped.records.batches():
                self._loader.add(file.file_id, batch)
                rows_read += batch.rows_read
                self._progress.advance(f"{file.name}: {rows_read:,} rows", steps=0)
        except (RefusedFile, Unsettled):
            self._loader.discard(file.file_id)
            raise
        return rows_read

    def _account_for(self, parent: Parent) -> None:
        """Gives each of a parent's rows its fate."""
        fates = ParentFates(parent)
        if parent is self._parents[0]:
            fates.meet_children(self._with_child, self._with_wanted_child)
            if self._source.kind not in _HAVE_ZEROS:
                fates.count_childless_as_loaded()
        for number, table in enumerate(parent.files):
            file, (counts, faults, childless) = self._file(table.file_id), fates.of_file(number)
            reason = self._job.held.get(file.sha256) if self._layout else _NO_CHILDREN
            if childless.size and reason:
                faults.append(fates.faults(childless, reason))
            elif childless.size:
                counts["filtered"] += self._load_zeros(file, Childless(parent, childless))
            self._keep("rejects", file.file_id, faults)
            self._count(file.file_id, counts)
            if message := absent_headers(parent, table, self._plan):
                table.notes["fields_differ"] = (None, message)
            mapping = self._layout[1] if self._layout else Mapping()
            rows_read = len(table.lines) + len(table.broken)
            read = self._job.result(file.file_id, file.source, table, mapping, rows_read)
            read.contents.update(records_per_row=1, unread="\n".join(map(header_key, table.header)))
            self.outcomes[file.source, file.sha256] = read

    def _load_zeros(self, file: _File, childless: Childless) -> int:
        """Loads events that caught nothing, and says how many `where` left out."""
        lacking = (*filter(None, self._layout[0] if self._layout else ()), NO_CATCH)
        try:
            shaped, _ = self._load(file, childless, self._plan.without_catch(), lacking)
        except RefusedParent:
            raise
        except RefusedFile as refusal:
            raise RefusedParent(file.file_id, str(refusal)) from refusal
        return shaped.table.tally.filtered

    def _keep(self, name: str, file_id: int, parts: list[pa.Table]) -> None:
        for part in filter(len, parts):
            ids = pa.repeat(pa.scalar(file_id, pa.int32()), len(part))
            self.stored[name].append(part.append_column("file_id", ids))

    def _count(self, file_id: int, counts: Counter[str]) -> None:
        rows = [{"fate": fate, "row_count": count} for fate, count in counts.items() if count]
        self._keep("fates", file_id, [pa.Table.from_pylist(rows)])
