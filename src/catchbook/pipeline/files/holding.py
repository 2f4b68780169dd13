"""Leaves a file that may be half copied for the next run."""

import re
from dataclasses import replace
from pathlib import Path

from catchbook.ingest.archive import Archive
from catchbook.ingest.formats.detect import is_text
from catchbook.ingest.inbox import delivered_as
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.warehouse.store.catalog import Catalog
from catchbook.warehouse.store.entries import SEEMS_CUT, STILL_COPYING, Entry

# The zeros belong to UTF-16 and UTF-32, and the last byte to old DOS programs.
_ENDED = re.compile(rb"[\r\n]\0{0,3}[ \t\x1a]*\Z")
_END_BYTES = 64
# So many earlier files show how a source's files end.
_EXAMPLES = 3


class Holding:
    """Judges one run's arrivals."""

    def __init__(self, catalog: Catalog, archive: Archive, arrivals: Arrivals) -> None:
        self._catalog, self._archive, self._arrivals = catalog, archive, arrivals
        self._known = {(e.source, e.sha256) for e in catalog.entries if not e.is_held}
        self._held = [entry for entry in sorted(catalog.entries) if entry.is_held]
        self._always_ends: dict[str, bool] = {}

    def judged(self, entry: Entry, path: Path) -> Entry:
        """The entry, refused if it must wait."""
        content = self._arrivals.copies.get(entry.sha256, path)
        # Under this name, what was held and has not turned out to be the beginning of this file.
        waited = []
        for held in self._held:
            if (held.source, delivered_as(held.file)) != (entry.source, entry.file):
                continue
            is_same = held.sha256 == entry.sha256
            if held.problem == SEEMS_CUT and (is_same or not self._begins(content, held)):
                waited.append(held)
            elif not is_same:
                self._catalog.entries.discard(held)
        if (entry.source, entry.sha256) in self._known:
            return entry
        if self._arrivals.has_changed(path):
            return replace(entry, state="refused", problem=STILL_COPYING)
        if not _lacks_an_ending(content) or not self._is_usually_ended(entry.source):
            return entry
        if not waited and not self._seems_edited(entry, content):
            return replace(entry, state="refused", problem=SEEMS_CUT)
        for held in waited:  # Twice running, it is the supplier's habit.
            self._catalog.entries ^= {held, replace(held, problem="")}
        self._catalog.warnings.append(
            f"{entry.file} has no line ending on its last line, unlike the earlier files, and was "
            "taken as it is. Check that it is whole."
        )
        return entry

    def _begins(self, content: Path, held: Entry) -> bool:
        """Whether a file starts with all that was held."""
        if not self._arrivals.audit.is_sound(held.sha256):
            return True
        with content.open("rb") as stream:
            agree: list[bool] = []
            self._archive.unpack(held.sha256, lambda b: agree.append(stream.read(len(b)) == b))
        return all(agree)

    def _is_usually_ended(self, source: str) -> bool:
        if source not in self._always_ends:
            latest = list(self._catalog.of(source, "loaded").values())[-_EXAMPLES:]
            self._always_ends[source] = bool(latest) and all(map(self._is_ended, latest))
        return self._always_ends[source]

    def _is_ended(self, entry: Entry) -> bool:
        return bool(_ENDED.search(self._size_and_end(entry)[1]))

    def _seems_edited(self, entry: Entry, content: Path) -> bool:
        """Whether it replaces a file, and is no shorter or ends on the same row. An editor may drop the ending."""
        earlier = self._catalog.of(entry.source, "loaded").get(entry.file)
        if not earlier or earlier.arrival:
            return False
        size, end = self._size_and_end(earlier)
        return content.stat().st_size >= size or _end_of(content).endswith(
            end.rstrip()[-_END_BYTES // 2 :]
        )

    def _size_and_end(self, entry: Entry) -> tuple[int, bytes]:
        blocks: list[tuple[int, bytes]] = []
        if self._arrivals.audit.is_sound(entry.sha256):
            self._archive.unpack(entry.sha256, lambda b: blocks.append((len(b), b[-_END_BYTES:])))
        return sum(size for size, _ in blocks), b"".join(end for _, end in blocks[-2:])


def _end_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _END_BYTES, 0))
        return stream.read()


def _lacks_an_ending(path: Path) -> bool:
    end = _end_of(path)
    # A cut beside a quote leaves a broken row, which the reader reports.
    return bool(end) and not end.endswith(b'"') and not _ENDED.search(end) and is_text(path)
