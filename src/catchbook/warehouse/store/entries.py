"""What the catalog says of one file."""

from dataclasses import dataclass
from typing import Literal

State = Literal["loaded", "refused", "withdrawn", "superseded"]
# A file that is refused for one of these reasons is not read until it is offered again.
STILL_COPYING = "it was still being written when the run began, so it is left for the next run."
SEEMS_CUT = (
    "its last line has no line ending, though the source's earlier files have one, so it may be half "
    "copied. It is left for the next run, which loads it if it is still there."
)


def snapshot_label(source: str) -> str:
    """What stands for a source's database wherever a file would be named."""
    return f"database:{source}"


@dataclass(frozen=True, order=True)
class Entry:
    """A file. A name may be both loaded and refused: its new version could not be read.

    `source` is a key of `schemas.table_keys`. A snapshot is superseded when a later one is loaded.
    A loaded parent has a `problem` while its rows that have no child cannot be taken for zeros.
    `arrival` numbers the contents of a source that takes additions.
    """

    source: str
    file: str
    sha256: str
    state: State
    problem: str = ""
    arrival: int = 0

    @property
    def is_held(self) -> bool:
        """Whether it is left for the next run."""
        return self.problem in (STILL_COPYING, SEEMS_CUT)

    @property
    def can_be_tried(self) -> bool:
        """Whether there is content to read."""
        return bool(self.sha256) and not self.is_held

    @property
    def is_from_database(self) -> bool:
        """Whether it is the result of a query."""
        return self.file == snapshot_label(self.source)
