"""Reads archived files into the store. Spark's workers run the same code."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchbook.ingest.bundles import Bundle
from catchbook.ingest.cells.values import Unsettled
from catchbook.ingest.formats.detect import is_text
from catchbook.ingest.records import Records, SharedLayouts
from catchbook.ingest.shaping.plan import is_shaped
from catchbook.progress import Progress
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.store.jobs import Job, Outcomes, Read
from catchbook.warehouse.store.rows import Loader
from catchbook.warehouse.store.shaped_files import read_shaped

__all__ = ["Job", "Outcomes", "Read", "read_files"]

# So many files, each under so many bytes, are converted in bundles of about so many rows.
_MANY_FILES, _SMALL_BYTES, _BUNDLE_ROWS = 8, 2**20, 60_000


def read_files(
    db: DuckDBPyConnection, job: Job, scratch: Path, copies: dict[str, Path], progress: Progress
) -> Outcomes:
    """`copies` has, by hash, the content that need not be unpacked from the archive."""
    outcomes, last_id = Outcomes(), job.last_id
    for source, group in groupby(job.files, lambda file: source_of(file[0])):
        files = list(group)
        progress.stage(f"Reading {source}", len(files))
        if is_shaped(job.config.sources[source]):
            content = partial(job.content, scratch=scratch, copies=copies)
            part = replace(job, files=files, last_id=last_id)
            outcomes |= read_shaped(db, part, source, content, scratch, progress)
            last_id += len(files)
            continue
        names = {sha256: name for _, sha256, name in files}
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
        return self.job.content(sha256, self.names[sha256], self.scratch, self.copies)

    def _open(self, path: Path) -> Records:
        config = self.job.config
        source, start_month = config.sources[self.source], config.fishery.year_start_month
        schema = config.shape.kinds[source.kind]
        gears = config.rules.shotless_gears
        return Records(
            path, source, schema, self.scratch, self.source, start_month, self.shared, gears
        )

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
                self.loader.add_unless_stored(self.last_id, batch)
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
        return self.job.result(self.last_id, self.source, records.table, records.mapping, rows_read)
