"""The archive's index, and what to believe when it and the warehouse differ.

The index is a list of the catalog's rows. Each has the index's `revision`, which goes up whenever
the list changes, and which the warehouse also keeps. So either can be restored from a backup.
"""

import json
from dataclasses import asdict, dataclass

from catchbook.ingest.archive import Archive
from catchbook.schemas.errors import first_few
from catchbook.warehouse.store.entries import Entry


@dataclass(frozen=True)
class Listing:
    """The entries of the index, or of the warehouse. Format 1 had no revisions, and counts as 0."""

    entries: frozenset[Entry]
    revision: int

    @property
    def text(self) -> str:
        """As index.json has it."""
        rows = [asdict(entry) | {"revision": self.revision} for entry in sorted(self.entries)]
        return json.dumps(
            [{k: v for k, v in row.items() if k != "arrival" or v} for row in rows], indent=1
        )


def read_index(archive: Archive) -> Listing | None:
    """None if there is no index. A damaged one raises ValueError."""
    if not archive.index.exists():
        return None
    try:
        rows = list(json.loads(archive.index.read_bytes()))
        revision = max((int(row.pop("revision", 0)) for row in rows), default=0)
        return Listing(frozenset(Entry(**row) for row in rows), revision)
    except (TypeError, AttributeError) as error:
        raise ValueError(str(error)) from error


def reconciled(
    stored: Listing, index: Listing, history: set[tuple[str, str]]
) -> tuple[set[Entry], list[str]]:
    """The later one's entries, with any name that only the other has, and what to tell the user.

    `history` has the name and hash of each file that the warehouse has ever seen.
    """
    if stored.entries == index.entries:
        return set(stored.entries), []
    unknown = (
        e.state == "withdrawn" or (e.file, e.sha256) not in history
        for e in index.entries - stored.entries
    )
    is_ahead = index.revision > stored.revision or (
        index.revision == stored.revision and any(unknown)
    )
    later, earlier = (index, stored) if is_ahead else (stored, index)
    names = {entry.file for entry in later.entries}
    # A database's result is named for its source, so its name goes when the source is renamed.
    lacking = {
        e for e in earlier.entries if e.sha256 and e.file not in names and not e.is_from_database
    }
    entries = {*later.entries, *lacking}
    if not (files := sorted({entry.file for entry in entries - stored.entries})):
        return entries, [
            "archive/index.json was older than the warehouse, as after a restore, and was written again."
        ]
    return entries, [
        "The warehouse was older than the archive, as after a restore or an interrupted run. It was "
        f"brought up to date from the archive: {first_few(files, 3)}."
    ]
