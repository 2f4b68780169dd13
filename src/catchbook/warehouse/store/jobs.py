"""What is asked of a reader of archived files, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catchbook.ingest.archive import Archive
from catchbook.ingest.formats.table import Table, header_key
from catchbook.ingest.mapping import Mapping
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config
from catchbook.schemas.table_keys import source_of


@dataclass(frozen=True)
class Job:
    """Files to read, each as its source, hash and name. They are numbered upwards from `last_id`.

    A source that has `join` is read whole, so all its files are here, in the order of their rank.
    `held` has, by hash, the parents' files whose rows with no child may yet prove to have one.
    """

    files: list[tuple[str, str, str]]
    last_id: int
    config: Config
    archive: Archive
    held: dict[str, str] = field(default_factory=dict)

    def content(self, sha256: str, name: str, scratch: Path, copies: dict[str, Path]) -> Path:
        """Files are never read from the inbox, so that what is loaded is what is kept."""
        if sha256 in copies:
            return copies[sha256]
        self.archive.extract(sha256, scratch / "reading", name)
        return scratch / "reading"

    def result(
        self, file_id: int, source: str, table: Table, mapping: Mapping, rows_read: int
    ) -> "Read":
        """What to keep of a file that was read."""
        contents = {
            "file_id": file_id,
            "source": source,
            "kind": self.config.sources[source_of(source)].kind,
            "rows_read": rows_read,
            "records_per_row": len(mapping.catches) or 1,
            "fields": " ".join(public(name) for name in mapping.fields if name != "start_time"),
            "unread": "\n".join(map(header_key, mapping.unread)),
        }
        notes = [
            {"file_id": file_id, "line": line, "rule": rule, "message": message}
            for rule, (line, message) in table.notes.items()
        ]
        return Read(contents, notes)


@dataclass(frozen=True)
class Read:
    """What a file gave: its columns of `store.contents`, and its rows of `store.notes`."""

    contents: dict[str, Any]
    notes: list[dict[str, Any]]


# By source and hash. A refused file leaves no rows.
Outcomes = dict[tuple[str, str], Read | RefusedFile]
