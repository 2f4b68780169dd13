"""The archive: every input file, compressed, under the SHA-256 of its bytes."""

import hashlib
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from catchbook.placing import place, require_reachable
from catchbook.schemas.errors import CatchbookError

_BLOCK_BYTES = 16 * 2**20


def sha256_of(path: Path) -> str:
    """The hash of a file's bytes."""
    digest = hashlib.sha256()
    with path.open("rb", buffering=0) as stream:
        # Large blocks, because a thread waits its turn after each.
        buffer = memoryview(bytearray(min(os.fstat(stream.fileno()).st_size + 1, _BLOCK_BYTES)))
        while size := stream.readinto(buffer):
            digest.update(buffer[:size])
    return digest.hexdigest()


def pack(path: Path, packed: Path, *others: Callable[[bytes], object]) -> str:
    """Compresses a file, and hands its bytes to `others`.

    The hash is of those bytes, even if the file changes meanwhile.
    """
    import pyarrow as pa  # A night with nothing new does without it.

    with path.open("rb") as plain, pa.CompressedOutputStream(str(packed), "zstd") as stream:
        return _copy(plain, stream.write, *others)


class Archive:
    """The `archive` folder of a project. Files are added whole, and never removed."""

    def __init__(self, project: Path) -> None:
        self.folder = project / "archive"
        self.index = self.folder / "index.json"

    def path(self, sha256: str) -> Path:
        """Where content is kept."""
        return self.folder / f"{sha256}.zst"

    def size(self, sha256: str) -> int:
        """The bytes that content takes here; 0 if it is missing."""
        return self.path(sha256).stat().st_size if self.path(sha256).exists() else 0

    def add(self, path: Path, scratch: Path) -> str:
        """Keeps a file, and gives its hash."""
        sha256 = pack(path, scratch / "archiving")
        self.admit(scratch / "archiving", sha256)
        return sha256

    def admit(self, packed: Path, sha256: str) -> None:
        """Moves in what `pack` wrote."""
        self.create()
        place(packed, self.path(sha256))

    def create(self) -> None:
        """Makes the folder. It has an index from the start, so that a lost one is noticed."""
        require_reachable(self.folder)
        self.folder.mkdir(exist_ok=True)
        if not self.index.exists() and not any(self.folder.glob("*.zst")):
            self.index.write_text("[]", encoding="utf-8")

    def contents(self) -> set[str]:
        """The hashes under which it has files."""
        return {path.stem for path in self.folder.glob("*.zst") if len(path.stem) == 64}

    def existing(self, sha256: str, name: str) -> Path:
        """Where content is kept, if it still is. `name` is for the message."""
        if not self.path(sha256).exists():
            raise CatchbookError(self.lost(sha256, name, "missing"))
        return self.path(sha256)

    def lost(self, sha256: str, name: str, how: str) -> str:
        """What to say of a copy that is missing or damaged."""
        return (
            f"{self.folder.name}/{sha256}.zst, the copy of {name}, is {how}. "
            f"Restore it from a backup, or put {name} back and run again."
        )

    def unpack(self, sha256: str, write: Callable[[bytes], object]) -> bool:
        """Hands the content to `write`, and says whether it is what went in."""
        import pyarrow as pa

        with self.path(sha256).open("rb") as raw:
            try:
                return _copy(pa.CompressedInputStream(raw, "zstd"), write) == sha256
            except OSError as error:
                if error.errno:
                    raise
                return False

    def fault(self, sha256: str) -> str | None:
        """Reads a copy through, and says what is wrong with it."""
        try:
            return None if self.unpack(sha256, len) else "damaged"
        except FileNotFoundError:
            return "missing"
        except OSError as error:
            return f"unreadable ({error.strerror})"

    def extract(self, sha256: str, target: Path, name: str) -> None:
        """Writes content out, and proves it is what went in."""
        self.existing(sha256, name)
        with target.open("wb") as plain:
            if not self.unpack(sha256, plain.write):
                raise CatchbookError(self.lost(sha256, name, "damaged"))


def _copy(
    source: BinaryIO, write: Callable[[bytes], object], *others: Callable[[bytes], object]
) -> str:
    digest = hashlib.sha256()
    with ThreadPoolExecutor(1) as background:
        written = None
        while block := source.read(_BLOCK_BYTES):
            if written:
                written.result()
            # A small file is not worth a thread.
            written = background.submit(write, block) if len(block) == _BLOCK_BYTES else None
            for take in (digest.update, *others, *([] if written else [write])):
                take(block)
        if written:
            written.result()
    return digest.hexdigest()
