"""Brings the store into line with the catalog: archives what arrived, and reads what is unread."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from catchbook.ingest.inbox import find_files
from catchbook.models.database import fetch, put_table
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.errors import ConfigError, RefusedFile
from catchbook.schemas.names import CONFIG_NAME
from catchbook.warehouse.store.catalog import Entry
from catchbook.warehouse.store.files import Job, Outcomes, Read, read_files
from catchbook.warehouse.store.layout import forget_files


def archive_inputs(bench: Workbench, arrivals: Arrivals) -> list[Entry]:
    """Archives the reference tables and the sources' files. Each of those is offered as loaded."""
    project, config, progress = bench.project, bench.project.config, bench.progress
    for name, sha256 in bench.references.hashes.items():
        if not project.archive.path(sha256).exists():
            project.archive.add(project.folder / name, bench.scratch)
    found = [
        (name, file, path)
        for name, source in config.sources.items()
        for file, path in find_files(source.files, project.folder, config.reference_files).items()
    ]
    progress.stage("Archiving", len(found))
    arrivals.start([path for _, _, path in found])
    offered = []
    for name, file, path in found:
        if isinstance(kept := arrivals.keep(path), OSError):
            problem = f"it cannot be opened ({kept.strerror}). Close it, or check its permissions."
            offered.append(Entry(name, file, "", "refused", problem))
        else:
            offered.append(Entry(name, file, kept, "loaded"))
        progress.advance(file)
    return offered


class Intake:
    """One run's reading. `copies` has, by hash, the content that need not come from the archive."""

    def __init__(self, bench: Workbench, copies: dict[str, Path]) -> None:
        self._bench, self._copies = bench, copies
        self._db, self._project, self._catalog = bench.db, bench.project, bench.catalog
        self._outcomes = Outcomes()
        self._last_id = 0

    def take(self, offered: list[Entry], full: bool) -> set[int]:
        """Updates the catalog and the store. It gives the files whose rows no longer count."""
        sources = self._project.config.sources
        readings = {name: self._project.reading(name) for name in sources}
        stored = fetch(self._db, "select file_id, source, sha256, reading from store.contents")
        self._last_id = max((row["file_id"] for row in stored), default=0)
        current = {
            (row["source"], row["sha256"]): row["file_id"]
            for row in stored
            if not full and readings.get(row["source"]) == row["reading"]
        }
        candidates = {name: self._candidates(name, offered) for name in sources}
        latest = [
            self._catalog.of(name, "loaded") | {entry.file: entry for entry in entries}
            for name, entries in candidates.items()
        ]
        unread = (e for of in latest for e in of.values() if (e.source, e.sha256) not in current)
        self._read_files([entry for entry in unread if entry.sha256])
        for name, entries in candidates.items():
            self._take_source(name, entries, current)
        reads = {content: r for content, r in self._outcomes.items() if isinstance(r, Read)}
        contents = [
            read.contents | {"sha256": sha256, "reading": readings[name]}
            for (name, sha256), read in reads.items()
        ]
        notes = [note for read in reads.values() for note in read.notes]
        for table, rows in (("contents", contents), ("notes", notes)):
            if rows:
                put_table(self._db, "read_rows", pa.Table.from_pylist(rows))
                self._db.execute(f"insert into store.{table} by name select * from read_rows")
        wanted = {(e.source, e.sha256) for e in self._catalog.entries if e.state == "loaded"}
        kept = {file_id for content, file_id in current.items() if content in wanted}
        gone = {row["file_id"] for row in stored} - kept
        forget_files(self._db, gone, "contents")
        return gone

    def _candidates(self, name: str, offered: Iterable[Entry]) -> list[Entry]:
        """Files that are new or changed, and those refused before, which are tried again."""
        catalog, loaded = self._catalog, self._catalog.of(name, "loaded")
        withdrawn = {
            e.sha256 for e in catalog.entries if (e.source, e.state) == (name, "withdrawn")
        }
        waiting = {file: e for file, e in catalog.of(name, "refused").items() if e.sha256}
        latest = waiting | {e.file: e for e in offered if e.source == name}
        return [
            entry
            for file, entry in sorted(latest.items())
            if not (entry.sha256 and entry.sha256 in withdrawn)
            and not (file in loaded and loaded[file].sha256 == entry.sha256)
        ]

    def _take_source(
        self, name: str, candidates: list[Entry], current: dict[tuple[str, str], int]
    ) -> None:
        catalog, loaded = self._catalog, self._catalog.of(name, "loaded")
        refused_before = {e for e in catalog.entries if (e.source, e.state) == (name, "refused")}
        catalog.entries -= refused_before
        stale = [entry for entry in loaded.values() if (name, entry.sha256) not in current]
        known = {entry.sha256 for entry in loaded.values()}
        for entry in candidates:
            try:
                if not entry.sha256:
                    raise RefusedFile(entry.problem)
                if (name, entry.sha256) not in current:
                    current[name, entry.sha256] = self._read(entry)
            except RefusedFile as refusal:
                refused = replace(entry, state="refused", problem=str(refusal))
                catalog.entries.add(refused)
                if refused not in refused_before:
                    catalog.log(refused, "refused")
            else:
                if earlier := loaded.pop(entry.file, None):
                    catalog.entries.remove(earlier)
                catalog.entries.add(replace(entry, state="loaded", problem=""))
                is_copy = entry.sha256 in known
                catalog.log(entry, "replaced" if earlier else "copy" if is_copy else "added")
                known.add(entry.sha256)
        for entry in stale:
            if entry.file in loaded and (name, entry.sha256) not in current:
                current[name, entry.sha256] = self._read_again(entry)

    def _read_again(self, entry: Entry) -> int:
        """A slip in the configuration must not take years of loaded data out of the warehouse."""
        try:
            file_id = self._read(entry)
        except RefusedFile as refusal:
            raise ConfigError(
                f"{entry.file}: {refusal}\nThis file was loaded before, so nothing was published. "
                f"Mend {CONFIG_NAME}, or take the file out with `catchbook withdraw`."
            ) from refusal
        self._catalog.log(entry, "reread")
        return file_id

    def _read(self, entry: Entry) -> int:
        self._read_files([entry])
        if isinstance(outcome := self._outcomes[entry.source, entry.sha256], RefusedFile):
            raise outcome
        return int(outcome.contents["file_id"])

    def _read_files(self, entries: list[Entry]) -> None:
        """Reads each content that this run has not yet tried."""
        names = {(entry.source, entry.sha256): entry.file for entry in entries}
        files = [
            (*content, name) for content, name in names.items() if content not in self._outcomes
        ]
        if not files:
            return
        config, archive = self._project.config, self._project.archive
        job = Job(files, self._last_id, config, archive)
        self._last_id += len(files)
        db, cluster, progress = self._db, self._bench.cluster, self._bench.progress
        if cluster:
            progress.stage("Reading on Spark")
            self._outcomes |= cluster.read(db, job)
        else:
            self._outcomes |= read_files(db, job, self._bench.scratch, self._copies, progress)
