"""Leaves a file that may be half copied for the next run."""

import re
from collections import deque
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
_END_BYTES = 16
# So many earlier files show how a source's files end.
_EXAMPLES = 3


class Holding:
    """Judges one run's arrivals."""

    def __init__(self, catalog: Catalog, archive: Archive, arrivals: Arrivals) -> None:
        self._catalog, self._archive, self._arrivals = catalog, archive, arrivals
        self._known = {(e.source, e.sha256) for e in catalog.entries if not e.is_held}
        self._held = {(e.source, delivered_as(e.file)): e for e in catalog.entries if e.is_held}
        self._always_ends: dict[str, bool] = {}

    def judged(self, entry: Entry, path: Path) -> Entry:
        """The entry, refused if it must wait."""
        earlier = self._held.get((entry.source, entry.file))
        if earlier and earlier.sha256 != entry.sha256:  # The rest of it has come.
            self._catalog.entries.discard(earlier)
        if (entry.source, entry.sha256) in self._known:
            return entry
        if self._arrivals.has_changed(path):
            return replace(entry, state="refused", problem=STILL_COPYING)
        content = self._arrivals.copies.get(entry.sha256, path)
        if not _lacks_an_ending(content) or not self._is_usually_ended(entry.source):
            return entry
        if not earlier or (earlier.sha256, earlier.problem) != (entry.sha256, SEEMS_CUT):
            return replace(entry, state="refused", problem=SEEMS_CUT)
        self._catalog.warnings.append(
            f"{entry.file} still has no line ending on its last line, and was taken as it is. "
            "Check that it is whole."
        )
        return entry

    def _is_usually_ended(self, source: str) -> bool:
        if source not in self._always_ends:
            latest = list(self._catalog.of(source, "loaded").values())[-_EXAMPLES:]
            self._always_ends[source] = bool(latest) and all(map(self._is_ended, latest))
        return self._always_ends[source]

    def _is_ended(self, entry: Entry) -> bool:
        ends: deque[bytes] = deque(maxlen=2)
        is_sound = self._arrivals.audit.is_sound(entry.sha256) and self._archive.unpack(
            entry.sha256, lambda block: ends.append(block[-_END_BYTES:])
        )
        return is_sound and bool(_ENDED.search(b"".join(ends)))


def _lacks_an_ending(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _END_BYTES, 0))
        end = stream.read()
    # A cut beside a quote leaves a broken row, which the reader reports.
    return bool(end) and not end.endswith(b'"') and not _ENDED.search(end) and is_text(path)
