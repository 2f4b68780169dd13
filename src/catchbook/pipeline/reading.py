"""Reads the files of one source into the store."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catchbook.ingest.bundles import Bundle
from catchbook.ingest.opening import is_text
from catchbook.ingest.records import Learnt, Records
from catchbook.ingest.table import header_key
from catchbook.ingest.values import Unsettled
from catchbook.schemas.config import Source
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.kinds import KINDS
from catchbook.warehouse.loading import Loader

SMALL_BYTES = 2**20
_BUNDLE_ROWS = 60_000


@dataclass(frozen=True)
class Read:
    """What a file gave: its columns of `store.contents`, and its rows of `store.notes`."""

    contents: dict[str, Any]
    notes: list[dict[str, Any]]


@dataclass
class SourceReader:
    """Files take their numbers from `last_id` upwards."""

    loader: Loader
    name: str
    source: Source
    year_start_month: int
    scratch: Path
    last_id: int
    _learnt: Learnt = field(default_factory=Learnt)

    def read(self, path: Path, on_rows: Callable[[int], None]) -> Read:
        """Loads a file, or raises `RefusedFile` and leaves none of it."""
        records = self._open(path)
        self.last_id += 1
        try:
            return self._load(records, on_rows)
        except Unsettled:
            records.settle()
            return self._load(records, on_rows)

    def read_small(self, paths: Iterable[tuple[str, Path]]) -> Iterator[tuple[str, Read]]:
        """Loads, many at a time, such named files as are small and plain. It leaves the others."""
        bundles: dict[str, tuple[Bundle, list[str]]] = defaultdict(lambda: (Bundle(), []))
        for name, path in paths:
            with suppress(RefusedFile):
                if not (path.stat().st_size < SMALL_BYTES and is_text(path)):
                    continue
                records = self._open(path)
                bundle, names = bundles[records.layout]
                bundle.add(records)
                names.append(name)
            if sum(bundle.rows for bundle, _ in bundles.values()) > _BUNDLE_ROWS:
                yield from self._load_bundles(bundles)
        yield from self._load_bundles(bundles)

    def _load_bundles(
        self, bundles: dict[str, tuple[Bundle, list[str]]]
    ) -> Iterator[tuple[str, Read]]:
        for layout in list(bundles):
            bundle, names = bundles.pop(layout)
            try:
                batches, counts = bundle.convert()
            except (RefusedFile, Unsettled):
                continue
            for batch in batches:
                self.loader.add(self.last_id + 1, batch)
            for name, records, rows_read in zip(names, bundle.files, counts, strict=True):
                self.last_id += 1
                yield name, self._result(records, rows_read)

    def _open(self, path: Path) -> Records:
        schema = KINDS[self.source.kind]
        return Records(
            path, self.source, schema, self.scratch, self.name, self.year_start_month, self._learnt
        )

    def _load(self, records: Records, on_rows: Callable[[int], None]) -> Read:
        rows_read = 0
        try:
            for batch in records.batches():
                self.loader.add(self.last_id, batch)
                rows_read += batch.rows_read
                on_rows(rows_read)
        except (RefusedFile, Unsettled):
            self.loader.discard(self.last_id)
            raise
        return self._result(records, rows_read)

    def _result(self, records: Records, rows_read: int) -> Read:
        mapping = records.mapping
        contents = {
            "file_id": self.last_id,
            "source": self.name,
            "kind": self.source.kind,
            "rows_read": rows_read,
            "records_per_row": len(mapping.catches) or 1,
            "fields": " ".join(name for name in mapping.fields if name != "start_time"),
            "unread": "\n".join(map(header_key, mapping.unread)),
        }
        notes = [
            {"file_id": self.last_id, "line": line, "rule": rule, "message": message}
            for rule, (line, message) in records.table.notes.items()
        ]
        return Read(contents, notes)
