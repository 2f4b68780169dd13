"""Hashes by which a run knows what has changed since the last."""

import hashlib
from functools import cache
from pathlib import Path


def fingerprint(*parts: object) -> str:
    """A SHA-256 that changes when any part does."""
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()


@cache
def code_hash() -> str:
    """Any change to the package may change a result, so it makes the next run derive afresh."""
    sources = sorted(p for p in Path(__file__).parent.rglob("*") if p.suffix in (".py", ".sql"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
