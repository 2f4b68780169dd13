"""Which content each file name stands for. It outlives the inbox, and is mirrored in the archive."""

from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.archive import Archive
from catchbook.ingest.inbox import delivered_as, delivery_label
from catchbook.models.database import fetch, put_table
from catchbook.schemas.errors import CatchbookError, ConfigError, nearest
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.store.entries import Entry as Entry
from catchbook.warehouse.store.entries import State
from catchbook.warehouse.store.index import Listing, read_index, reconciled
from catchbook.warehouse.store.layout import get_meta, set_meta

_COLUMNS = pa.schema(
    [(name, pa.string()) for name in ("source", "file", "sha256", "state", "problem")]
    + [("arrival", pa.int32())]
)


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


def stored_listing(db: DuckDBPyConnection) -> Listing:
    """The entries that a warehouse has."""
    rows = fetch(db, "select * replace (coalesce(problem, '') as problem) from store.catalog")
    revision = int(get_meta(db, "index_revision") or 0)
    return Listing(frozenset(Entry(**row) for row in rows), revision)


class Catalog:
    """The project's entries, and what this run did to them."""

    def __init__(self, db: DuckDBPyConnection, archive: Archive) -> None:
        """Starts from the later of the warehouse and the archive's index."""
        self.published = stored_listing(db)
        self.is_new = not fetch(db, "select 1 from store.runs limit 1")
        self.actions: list[Action] = []
        self.warnings: list[str] = []
        # The table that each file has moved to in this run, by its old table and its hash.
        self.moves: dict[tuple[str, str], str] = {}
        # The sources that now share another's files between them.
        self.divided: set[str] = set()
        self.index = self._read_index(archive)
        self.entries = set((self.index or self.published).entries)
        if self.index and not self.is_new:
            history = db.execute("select distinct file, sha256 from store.file_history").fetchall()
            self.entries, self.warnings = reconciled(self.published, self.index, set(history))
        # The files that an earlier run published, and that this warehouse is too old to have.
        self.regained = set() if self.is_new else self.entries - self.published.entries

    def _read_index(self, archive: Archive) -> Listing | None:
        try:
            index, fault = read_index(archive), "missing"
        except ValueError as error:
            index, fault = None, f"damaged ({error})"
            if self.is_new:
                raise CatchbookError(
                    f"{archive.index} is {fault}. Restore it, or the warehouse, from a backup."
                ) from error
        if index is None and self.published.entries:
            self.warnings.append(
                f"archive/index.json was {fault}, and was written again from the warehouse."
            )
        return index

    @property
    def listing(self) -> Listing:
        """What the index and the warehouse are to hold after this run."""
        now = Listing(frozenset(self.entries), self.published.revision)
        if now == self.index and (now.revision or not now.entries):
            return now
        return replace(now, revision=max(now.revision, (self.index or now).revision) + 1)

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
        rows = [asdict(entry) for entry in sorted(self.entries)]
        put_table(db, "entries", pa.Table.from_pylist(rows, _COLUMNS))
        set_meta(db, "index_revision", str(self.listing.revision))
        db.execute("delete from store.catalog; insert into store.catalog select * from entries")
        if self.actions:
            put_table(db, "actions", pa.Table.from_pylist([asdict(a) for a in self.actions]))
            db.execute(f"insert into store.file_history select {run_id}, * from actions")
