"""Which content each file name stands for. It outlives the inbox, and is mirrored in the archive."""

import json
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from typing import Literal

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.archive import Archive, flush_to_disk
from catchbook.ingest.inbox import delivered_as, delivery_label
from catchbook.models.database import fetch, put_table
from catchbook.schemas.errors import CatchbookError, ConfigError, nearest
from catchbook.schemas.table_keys import source_of

State = Literal["loaded", "refused", "withdrawn", "superseded"]
_COLUMNS = pa.schema(
    [(name, pa.string()) for name in ("source", "file", "sha256", "state", "problem")]
    + [("arrival", pa.int32())]
)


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


@dataclass(frozen=True, order=True)
class Action:
    """Something done with a file in this run."""

    source: str
    file: str
    sha256: str
    action: str


def _content(entry: Entry) -> tuple[str, str]:
    """A workbook may be in several of a source's tables."""
    return source_of(entry.source), entry.sha256


class Catalog:
    """The project's entries, and what this run did to them."""

    def __init__(self, db: DuckDBPyConnection, archive: Archive) -> None:
        """Starts from the warehouse or, if that is new, from the archive's index."""
        rows = fetch(db, "select * replace (coalesce(problem, '') as problem) from store.catalog")
        index = archive.index
        try:
            if not fetch(db, "select 1 from store.runs limit 1") and index.exists():
                rows = json.loads(index.read_text(encoding="utf-8"))
            self.entries = {Entry(**row) for row in rows}
        except (ValueError, TypeError) as error:
            raise CatchbookError(
                f"{index} is damaged ({error}). Restore it from a backup."
            ) from error
        self.actions: list[Action] = []
        self.warnings: list[str] = []

    def of(self, source: str, state: State) -> dict[str, Entry]:
        """A source's entries in one state, by file, in path order."""
        return {e.file: e for e in sorted(self.entries) if (e.source, e.state) == (source, state)}

    def refused(self, offered: list[Entry]) -> list[Entry]:
        """The refused files that are in the inbox."""
        present = {(entry.source, entry.file, entry.sha256) for entry in offered}
        found = (e for e in self.entries if (e.source, e.file, e.sha256) in present)
        return sorted(entry for entry in found if entry.state == "refused")

    def as_additions(self, offered: list[Entry]) -> list[Entry]:
        """Gives new content its turn, and a name of its own if it came under one that is in use."""
        kept = [entry for entry in sorted(self.entries) if entry.sha256]
        known = {(e.source, delivered_as(e.file), e.sha256): e for e in kept}
        known |= {(e.source, e.file, e.sha256): e for e in kept}
        taken, named = {(e.source, e.file) for e in kept}, []
        turns = count(max((entry.arrival for entry in kept), default=0) + 1)
        for entry in offered:
            if earlier := known.get((entry.source, entry.file, entry.sha256)):
                entry = replace(entry, file=earlier.file, arrival=earlier.arrival)
            elif entry.sha256:
                names = (delivery_label(entry.file, number) for number in count(1))
                free = next(name for name in names if (entry.source, name) not in taken)
                entry = replace(entry, file=free, arrival=next(turns))
            named.append(entry)
        return named

    def log(self, entry: Entry, action: str) -> None:
        """Notes an action for the history."""
        self.actions.append(Action(entry.source, entry.file, entry.sha256, action))

    def withdraw(self, file: str, source: str | None) -> None:
        """Takes out a file, with its copies. A refused version goes before a loaded one."""
        named = self._named(file, source, ("loaded", "refused", "superseded"))
        chosen = max(named, key=lambda entry: entry.state == "refused")
        for entry in sorted(self.entries):
            if _content(entry) == _content(chosen) and entry.state != "withdrawn":
                self.entries ^= {entry, replace(entry, state="withdrawn", problem="")}
                self.log(entry, "withdrawn")

    def restore(self, file: str, source: str | None) -> None:
        """Brings back a withdrawn file, to be read again like a new one."""
        named = self._named(file, source, ("withdrawn",))
        if len({entry.sha256 for entry in named}) > 1:
            raise ConfigError(
                f"Several versions of {file} were withdrawn. Name one by its hash: "
                + ", ".join(entry.sha256[:12] for entry in named)
            )
        if named[0].file in self.of(named[0].source, "loaded"):
            raise ConfigError(
                f"Another version of {named[0].file} has been loaded since. Withdraw that first, and "
                f"then restore this one by its hash, {named[0].sha256[:12]}."
            )
        for entry in sorted(self.entries):
            if _content(entry) == _content(named[0]):
                self.entries ^= {entry, replace(entry, state="refused")}
                self.log(entry, "restored")

    def _named(self, file: str, source: str | None, states: tuple[State, ...]) -> list[Entry]:
        known = [
            e
            for e in sorted(self.entries)
            if e.state in states and source in (None, source_of(e.source))
        ]
        by_hash = [e for e in known if len(file) >= 8 and e.sha256.startswith(file)]
        found = [e for e in known if e.file == file]
        found = found or [e for e in known if Path(e.file).name == file or e in by_hash]
        if not found:
            close = nearest(file, [entry.file for entry in known])
            hint = f' The nearest is "{close}".' if close else ""
            raise ConfigError(f'No {states[0]} file is named "{file}".{hint} See the files view.')
        if len(places := sorted({(source_of(e.source), e.file) for e in found})) > 1:
            choices = ", ".join(f"{name} (source {owner})" for owner, name in places)
            raise ConfigError(f'"{file}" could be {choices}. Give its path, or --source.')
        return found

    def save(self, db: DuckDBPyConnection, run_id: int) -> None:
        """Writes the entries and this run's actions to the warehouse."""
        put_table(db, "entries", pa.Table.from_pylist(self._rows(), _COLUMNS))
        db.execute("delete from store.catalog; insert into store.catalog select * from entries")
        if self.actions:
            put_table(db, "actions", pa.Table.from_pylist([asdict(a) for a in self.actions]))
            db.execute(f"insert into store.file_history select {run_id}, * from actions")

    def write_index(self, path: Path) -> None:
        """Writes the archive's new index, ready to be moved into place."""
        rows = [{k: v for k, v in row.items() if k != "arrival" or v} for row in self._rows()]
        path.write_text(json.dumps(rows, indent=1), encoding="utf-8")
        flush_to_disk(path)

    def _rows(self) -> list[dict[str, object]]:
        return [asdict(entry) for entry in sorted(self.entries)]
