"""The archive: every input file, compressed, under the SHA-256 of its bytes."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from catchbook.schemas.errors import CatchbookError

_BLOCK_BYTES = 4 * 2**20


def sha256_of(path: Path) -> str:
    """The hash of a file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def flush_to_disk(path: Path) -> None:
    """Returns once a file, or a folder's list of files, would survive a power cut."""
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Archive:
    """The `archive` folder of a project. Files are added whole, and never changed or removed."""

    def __init__(self, project: Path) -> None:
        self.folder = project / "archive"
        self.index = self.folder / "index.json"

    def path(self, sha256: str) -> Path:
        """Where content is kept."""
        return self.folder / f"{sha256}.zst"

    def add(self, path: Path, scratch: Path) -> str:
        """Keeps a file. The hash is of the bytes kept, even if the file changes meanwhile."""
        import pyarrow as pa  # A night with nothing new does without it.

        partial = scratch / "archiving"
        with path.open("rb") as plain, pa.CompressedOutputStream(str(partial), "zstd") as packed:
            sha256 = _copy(plain, packed)
        flush_to_disk(partial)
        self.folder.mkdir(exist_ok=True)
        partial.replace(self.path(sha256))
        return sha256

    def extract(self, sha256: str, target: Path, name: str) -> None:
        """Writes content out, and proves it is what went in. `name` is for the message."""
        import pyarrow as pa

        remedy = f"Restore it from a backup, or put {name} back and run with --full."
        if not self.path(sha256).exists():
            raise CatchbookError(f"{self.path(sha256)}, the copy of {name}, is missing. {remedy}")
        with self.path(sha256).open("rb") as raw, target.open("wb") as plain:
            try:
                found = _copy(pa.CompressedInputStream(raw, "zstd"), plain)
            except OSError as error:
                if error.errno:
                    raise
                found = None
        if found != sha256:
            raise CatchbookError(f"{self.path(sha256)}, the copy of {name}, is damaged. {remedy}")


def _copy(source: BinaryIO, target: BinaryIO) -> str:
    digest = hashlib.sha256()
    block = source.read(_BLOCK_BYTES)
    with ThreadPoolExecutor(1) as background:
        while len(block) == _BLOCK_BYTES:
            written = background.submit(target.write, block)
            digest.update(block)
            block = source.read(_BLOCK_BYTES)
            written.result()
    while block:  # A small file is not worth a thread.
        digest.update(block)
        target.write(block)
        block = source.read(_BLOCK_BYTES)
    return digest.hexdigest()
