"""Hashes and archives the inbox. It is light to import, and starts while the libraries load."""

import tomllib
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from catchbook.ingest.archive import Archive, pack, sha256_of
from catchbook.ingest.inbox import find_files
from catchbook.schemas.names import CONFIG_NAME


@dataclass(frozen=True)
class _Arrival:
    sha256: str
    # For content that is new: its compressed and its plain copy.
    copies: tuple[Path, Path] | None = None


class Arrivals:
    """One run's files. `copies` has, by hash, the very bytes that went into the archive."""

    def __init__(self, project: Path, scratch: Path, full: bool) -> None:
        self._project, self._scratch, self._archive = project, scratch, Archive(project)
        self._packs_all = full or not self._archive.folder.exists()
        self._background = ThreadPoolExecutor(2)
        self._started: dict[Path, Future[_Arrival | OSError]] = {}
        self._is_over = False
        self.copies: dict[str, Path] = {}

    def __enter__(self) -> "Arrivals":
        """Starts on the files that the configuration seems to name. Its faults are reported later."""
        import pyarrow  # noqa: F401  Two threads must not import it at once.

        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError):
            text = (self._project / CONFIG_NAME).read_text(encoding="utf-8-sig")
            for source in tomllib.loads(text)["sources"].values():
                patterns = (
                    [source["files"]] if isinstance(source["files"], str) else source["files"]
                )
                for path in find_files(patterns, self._project).values():
                    self.start(path)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over = True
        self._background.shutdown(cancel_futures=True)

    def start(self, path: Path) -> None:
        """Prepares a file in the background, outside the archive."""
        if path not in self._started:
            name = f"arrival-{len(self._started)}"
            self._started[path] = self._background.submit(self._prepare, path, name)

    def keep(self, path: Path) -> str | OSError:
        """Archives a file that was started. It gives the hash, or why the file cannot be opened."""
        if isinstance(arrival := self._started[path].result(), OSError):
            return arrival
        if arrival.copies and arrival.sha256 not in self.copies:
            packed, self.copies[arrival.sha256] = arrival.copies
            self._archive.admit(packed, arrival.sha256)
        return arrival.sha256

    def _prepare(self, path: Path, name: str) -> _Arrival | OSError:
        try:
            path.open("rb").close()
            known = None if self._packs_all else sha256_of(path)
        except OSError as error:
            return error
        if known and self._archive.path(known).exists():
            return _Arrival(known)
        packed, plain = self._scratch / f"{name}.zst", self._scratch / name
        with plain.open("wb") as stream:
            return _Arrival(pack(path, packed, stream.write, self._stop_if_over), (packed, plain))

    def _stop_if_over(self, _: bytes) -> None:
        if self._is_over:
            raise CancelledError
