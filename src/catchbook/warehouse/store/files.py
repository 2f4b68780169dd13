"""Reads archived files into the store. Spark's workers run the same code."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.ingest.archive import Archive
from catchbook.ingest.bundles import Bundle
from catchbook.ingest.cells.values import Unsettled
from catchbook.ingest.formats.detect import is_text
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.records import Records, SharedLayouts
from catchbook.progress import Progress
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config
from catchbook.warehouse.store.rows import Loader

# So many files, each under so many bytes, are converted in bundles of about so many rows.
_MANY_FILES, _SMALL_BYTES, _BUNDLE_ROWS = 8, 2**20, 60_000


@dataclass(frozen=True)
class Job:
    """Files to read, each as its source, hash and name. They are numbered upwards from `last_id`."""

    files: list[tuple[str, str, str]]
    last_id: int
    config: Config
    archive: Archive


@dataclass(frozen=True)
class Read:
    """What a file gave: its columns of `store.contents`, and its rows of `store.notes`."""

    contents: dict[str, Any]
    notes: list[dict[str, Any]]


# By source and hash. A refused file leaves no rows.
Outcomes = dict[tuple[str, str], Read | RefusedFile]


def read_files(
    db: DuckDBPyConnection, job: Job, scratch: Path, copies: dict[str, Path], progress: Progress
) -> Outcomes:
    """`copies` has, by hash, the content that need not be unpacked from the archive."""
    outcomes, last_id = Outcomes(), job.last_id
    for source, files in groupby(job.files, lambda file: file[0]):
        names = {sha256: name for _, sha256, name in files}
        progress.stage(f"Reading {source}", len(names))
        with Loader(db, source, job.config) as loader:
            reader = _Reader(loader, job, source, names, scratch, copies, last_id)
            for sha256, outcome in reader.outcomes(progress):
                outcomes[source, sha256] = outcome
                progress.advance(names[sha256])
        last_id = reader.last_id
    return outcomes


@dataclass
class _Reader:
    loader: Loader
    job: Job
    source: str
    names: dict[str, str]
    scratch: Path
    copies: dict[str, Path]
    last_id: int
    shared: SharedLayouts = field(default_factory=SharedLayouts)

    def outcomes(self, progress: Progress) -> Iterator[tuple[str, Read | RefusedFile]]:
        bundled = set()
        for sha256, read in self._small_files() if len(self.names) >= _MANY_FILES else []:
            bundled.add(sha256)
            yield sha256, read
        for sha256 in self.names:
            try:
                if sha256 not in bundled:
                    yield sha256, self._one_file(sha256, progress)
            except RefusedFile as refusal:
                # A new error is free of the rows that this one's traceback holds.
                yield sha256, RefusedFile(str(refusal))

    def _content(self, sha256: str) -> Path:
        """Files are never read from the inbox, so that what is loaded is what is kept."""
        if sha256 in self.copies:
            return self.copies[sha256]
        self.job.archive.extract(sha256, self.scratch / "reading", self.names[sha256])
        return self.scratch / "reading"

    def _open(self, path: Path) -> Records:
        config = self.job.config
        source, start_month = config.sources[self.source], config.fishery.year_start_month
        schema = config.shape.kinds[source.kind]
        return Records(path, source, schema, self.scratch, self.source, start_month, self.shared)

    def _one_file(self, sha256: str, progress: Progress) -> Read:
        records = self._open(self._content(sha256))
        self.last_id += 1
        try:
            return self._load(records, self.names[sha256], progress)
        except Unsettled:
            records.settle()
            return self._load(records, self.names[sha256], progress)

    def _load(self, records: Records, name: str, progress: Progress) -> Read:
        rows_read = 0
        try:
            for batch in records.batches():
                self.loader.add(self.last_id, batch)
                rows_read += batch.rows_read
                progress.advance(f"{name}: {rows_read:,} rows", steps=0)
        except (RefusedFile, Unsettled):
            self.loader.discard(self.last_id)
            raise
        return self._result(records, rows_read)

    def _small_files(self) -> Iterator[tuple[str, Read]]:
        """Loads such files as are small and give no trouble, and leaves the others."""
        bundles: dict[str, Bundle] = defaultdict(Bundle)
        for sha256 in self.names:
            # A large file is not worth unpacking twice.
            if self.job.archive.size(sha256) >= _SMALL_BYTES:
                continue
            if (path := self._content(sha256)).stat().st_size < _SMALL_BYTES and is_text(path):
                with suppress(RefusedFile):
                    records = self._open(path)
                    bundles[records.layout].add(sha256, records)
            if sum(bundle.rows for bundle in bundles.values()) > _BUNDLE_ROWS:
                yield from self._load_bundles(bundles)
        yield from self._load_bundles(bundles)

    def _load_bundles(self, bundles: dict[str, Bundle]) -> Iterator[tuple[str, Read]]:
        while bundles:
            _, bundle = bundles.popitem()
            try:
                batches, counts = bundle.convert()
            except (RefusedFile, Unsettled):
                continue
            for batch in batches:
                self.loader.add(self.last_id + 1, batch)
            for (sha256, records), rows_read in zip(bundle.files.items(), counts, strict=True):
                self.last_id += 1
                yield sha256, self._result(records, rows_read)

    def _result(self, records: Records, rows_read: int) -> Read:
        mapping = records.mapping
        contents = {
            "file_id": self.last_id,
            "source": self.source,
            "kind": self.job.config.sources[self.source].kind,
            "rows_read": rows_read,
            "records_per_row": len(mapping.catches) or 1,
            "fields": " ".join(public(name) for name in mapping.fields if name != "start_time"),
            "unread": "\n".join(map(header_key, mapping.unread)),
        }
        notes = [
            {"file_id": self.last_id, "line": line, "rule": rule, "message": message}
            for rule, (line, message) in records.table.notes.items()
        ]
        return Read(contents, notes)
