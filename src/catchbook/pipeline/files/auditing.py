"""Notices an archive file that is missing or damaged. It is light to import.

A file is read through when its size or time has changed, and a file that a rebuild needs is also
read once a month. What was seen is kept outside the archive, and costs only time if it is lost.
"""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path

from catchbook.ingest.archive import Archive
from catchbook.schemas.names import WORK_FOLDER

_DAYS_TRUSTED = 30


class Audit:
    """One run's look at the archive. `faults` has what it found, by hash, and `mended` what it wrote again."""

    def __init__(self, project: Path) -> None:
        self._archive, self._path = Archive(project), project / WORK_FOLDER / "archive-seen.json"
        self._today = date.today().toordinal()
        self._seen: dict[str, list[int]] = {}
        self._sizes: dict[str, int] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            archive, inbox = json.loads(self._path.read_bytes())
            self._seen = {name: [int(a), int(b), int(c)] for name, (a, b, c) in archive.items()}
            self._sizes = dict(inbox)
        self.faults: dict[str, str] = {}
        self.mended: dict[str, str] = {}

    def is_sound(self, sha256: str, is_needed: bool = False) -> bool:
        """Whether the archive has this content. `is_needed` says that a rebuild would read it."""
        *state, day = self._seen.get(sha256, [0, 0, 0])
        if sha256 in self.faults:
            return False
        if state == self._state(sha256) and not (is_needed and self._today - day > _DAYS_TRUSTED):
            return True
        if fault := self._archive.fault(sha256):
            self.faults[sha256] = fault
            self._seen.pop(sha256, None)
        else:
            self._seen[sha256] = [*self._state(sha256), self._today]
        return not fault

    def are_sound(self, contents: Iterable[tuple[str, bool]]) -> bool:
        """The same for several, each with whether it is needed. All are looked at."""
        return False not in {self.is_sound(sha256, is_needed) for sha256, is_needed in contents}

    def resized(self, inbox: Mapping[Path, tuple[int, int] | None]) -> set[Path]:
        """The inbox's files whose size is not what the last run saw. They need not be hashed to know that."""
        sizes = {path: state[0] for path, state in inbox.items() if state}
        before, self._sizes = self._sizes, {str(path): size for path, size in sizes.items()}
        return {path for path, size in sizes.items() if before.get(str(path), size) != size}

    def written(self, sha256: str) -> None:
        """Notes a file that this run put in the archive."""
        if fault := self.faults.pop(sha256, None):
            self.mended[sha256] = fault
        self._seen[sha256] = [*self._state(sha256), self._today]

    def save(self) -> None:
        """Keeps what was seen for the next run."""
        with suppress(OSError):
            self._path.write_text(json.dumps([self._seen, self._sizes]), encoding="utf-8")

    def _state(self, sha256: str) -> list[int]:
        try:
            found = self._archive.path(sha256).stat()
        except OSError:
            return []
        return [found.st_size, found.st_mtime_ns]
