"""Hashes and archives the inbox. It is light to import, and works while the libraries load."""

import tomllib
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from catchbook.ingest.archive import Archive, pack, sha256_of
from catchbook.ingest.inbox import find_files
from catchbook.pipeline.files.auditing import Audit
from catchbook.schemas.names import CONFIG_NAME


class Arrivals:
    """One run's files. `copies` has, by hash, the very bytes that went into the archive."""

    def __init__(self, project: Path, scratch: Path, full: bool) -> None:
        self._scratch, self._archive = scratch, Archive(project)
        self._packs_all = full or not self._archive.folder.exists()
        self._background = ThreadPoolExecutor(2)
        self.audit = Audit(project)
        self._expected = _files_named(project)
        self._states = {path: _state(path) for path in self._expected}
        self._resized = self.audit.resized(self._states)
        to_hash = [] if self._packs_all else [p for p in self._expected if p not in self._resized]
        self._hashes = {path: self._background.submit(sha256_of, path) for path in to_hash}
        self._started: dict[Path, Future[tuple[str, Path | None] | OSError]] = {}
        self._is_over = False
        self.copies: dict[str, Path] = {}

    def __enter__(self) -> "Arrivals":
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over = True
        self._background.shutdown(cancel_futures=True)
        self.audit.save()

    @property
    def has_news(self) -> bool:
        """Whether a file is known to have changed since the last run, before any is read."""
        return bool(self._resized)

    def has_changed(self, path: Path) -> bool:
        """Whether a file has been written to since the run first saw it."""
        return self._states[path] != _state(path)

    def sha256(self, path: Path) -> str:
        """A file's hash."""
        return self._hashes[path].result() if path in self._hashes else sha256_of(path)

    def start(self, paths: list[Path] | None = None) -> None:
        """Compresses what is new, outside the archive: by default, what the configuration seems to name."""
        import pyarrow  # noqa: F401  Two threads must not import it at once.

        for path in self._expected if paths is None else paths:
            if path not in self._started:
                self._states.setdefault(path, _state(path))
                copy = self._scratch / f"arrival-{len(self._started)}"
                self._started[path] = self._background.submit(self._prepare, path, copy)

    def keep(self, path: Path) -> str | OSError:
        """Archives a file that was started. It gives the hash, or why the file cannot be opened."""
        if isinstance(prepared := self._started[path].result(), OSError):
            return prepared
        sha256, copy = prepared
        if copy and sha256 not in self.copies:
            self.copies[sha256] = copy
            if self._packs_all or not self.audit.is_sound(sha256):
                self._archive.admit(copy.with_suffix(".zst"), sha256)
                self.audit.written(sha256)
        return sha256

    def keep_table(self, path: Path, sha256: str) -> None:
        """Archives a reference table, which has already been read."""
        if not self.audit.is_sound(sha256, is_needed=True):
            self.audit.written(self._archive.add(path, self._scratch))

    def release(self) -> bool:
        """Frees the disk that `copies` takes, and says whether there were any."""
        for path in self.copies.values():
            path.unlink()
        return bool(self.copies)

    def _prepare(self, path: Path, copy: Path) -> tuple[str, Path | None] | OSError:
        try:
            may_be_known = not self._packs_all and path not in self._resized
            if may_be_known and self.audit.is_sound(known := self.sha256(path), True):
                return known, None
            with copy.open("wb") as plain:
                return pack(path, copy.with_suffix(".zst"), plain.write, self._stop_if_over), copy
        except OSError:
            try:
                self.sha256(path)
            except OSError as error:
                return error
            raise  # The file can be read, so the fault is in the project's disk.

    def _stop_if_over(self, _: bytes) -> None:
        if self._is_over:
            raise CancelledError


def _state(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return (found := path.stat()).st_size, found.st_mtime_ns
    return None


def _files_named(project: Path) -> list[Path]:
    """The files that the configuration seems to name. Its faults are reported when it is checked."""
    paths: dict[Path, None] = {}
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError):
        text = (project / CONFIG_NAME).read_text(encoding="utf-8-sig")
        for source in tomllib.loads(text)["sources"].values():
            joins = source.get("join", [])
            for table in (source, *([joins] if isinstance(joins, dict) else joins)):
                files = table.get("files", [])
                patterns = [files] if isinstance(files, str) else files
                paths |= dict.fromkeys(find_files(patterns, project).values())
    return list(paths)
