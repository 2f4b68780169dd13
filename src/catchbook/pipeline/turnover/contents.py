"""The files that each source had before a run, and has after it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from catchbook.models.database import listed
from catchbook.pipeline.project import same_settings
from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.store.catalog import Catalog
from catchbook.warehouse.store.entries import Entry


@dataclass(frozen=True, order=True)
class Content:
    """A stored file. Of two that have an event, the greater supersedes."""

    is_child: bool
    arrival: int
    file: str
    table: str
    sha256: str
    file_id: int
    kind: str
    fields: str
    reading: str | None


def ids(contents: Iterable[Content]) -> str:
    """Their numbers, as an SQL list."""
    return listed(content.file_id for content in contents)


def rows_table(kind: str) -> str:
    """The stored table that has a row for each of a kind's records."""
    return "logbook_catch" if kind == "logbook" else kind


@dataclass(frozen=True)
class Turnover:
    """One source. A file that it has taken over from another is among those that it had."""

    source: str
    before: list[Content]
    after: list[Content]
    is_joined: bool
    is_snapshots: bool

    @cached_property
    def is_reread(self) -> bool:
        """Whether its files are read in a new way, so that its events may have other ids."""
        return bool(self.after) and not all(
            source_of(old.table) == self.source
            and same_settings(old.reading, self.after[0].reading or "")
            for old in self.before
        )

    @cached_property
    def came(self) -> list[Content]:
        """The files whose rows may differ from any that it had."""
        return self._lacked(self.after, self.before)

    @cached_property
    def went(self) -> list[Content]:
        """The files whose rows it may no longer have."""
        return self._lacked(self.before, self.after)

    @cached_property
    def renamed(self) -> list[Content]:
        """The files that a copy has given an earlier or later place in path order."""
        names = {content.file_id: content.file for content in self.before}
        return [c for c in self.after if names.get(c.file_id, c.file) != c.file]

    def _lacked(self, these: list[Content], those: list[Content]) -> list[Content]:
        # A joined file's rows change with the other tables, so each reading counts.
        by = "file_id" if self.is_joined and not self.is_reread else "sha256"
        others = {getattr(content, by) for content in those}
        return [content for content in these if getattr(content, by) not in others]

    def versions(self) -> list[tuple[Content, Content]]:
        """Each file that went, with the one that takes its place."""

        def place(content: Content) -> tuple[str, str]:
            return content.table, "" if self.is_snapshots else content.file

        old = {place(content): content for content in self.went}
        if self.is_snapshots and len(old) < len(self.went):
            return []
        return [(old[place(new)], new) for new in self.came if place(new) in old]

    def changed_events(self, shape: Shape) -> str | None:
        """A query for the keys of the events that came, went or changed. None if the kind has no events."""
        kind = (self.after or self.before)[0].kind
        if "event_key" not in shape.stored_columns(rows_table(kind)):
            return None
        table = "logbook_events" if kind == "logbook" else kind
        return f"""
            select event_key from store.{table} anti join resent_files on new_id = file_id
            where file_id in {ids([*self.came, *self.went, *self.renamed])}
            union
            select event_key from rewritten_events where file_id in {ids(self.came)}"""


def turnovers(
    config: Config, catalog: Catalog, before: list[dict[str, Any]], after: list[dict[str, Any]]
) -> list[Turnover]:
    """The sources whose stored files have changed, from their rows of `store.contents`."""
    found: dict[str, tuple[list[Content], list[Content]]] = {}
    for content in _contents(before, catalog.published.entries):
        table = catalog.moves.get((content.table, content.sha256), content.table)
        found.setdefault(source_of(table), ([], []))[0].append(content)
    for content in _contents(after, catalog.entries):
        found.setdefault(source_of(content.table), ([], []))[1].append(content)
    changed = []
    for name, (old, new) in sorted(found.items()):
        source = config.sources.get(name)
        is_snapshots = bool(source and source.deliveries == "snapshots")
        if {(c.file_id, c.file) for c in old} != {(c.file_id, c.file) for c in new}:
            changed.append(Turnover(name, old, new, bool(source and source.join), is_snapshots))
    return changed


def _contents(rows: list[dict[str, Any]], entries: Iterable[Entry]) -> list[Content]:
    """Each under the first of its names."""
    loaded = sorted((entry for entry in entries if entry.state == "loaded"), reverse=True)
    named = {(entry.source, entry.sha256): entry for entry in loaded}
    return sorted(
        Content(
            *(":" not in e.source, e.arrival, e.file, e.source, e.sha256),
            *(row["file_id"], row["kind"], row["fields"], row["reading"]),
        )
        for row in rows
        if (e := named.get((row["source"], row["sha256"])))
    )


def counted_rows(shape: Shape, contents: list[Content], keys: str | None = None) -> str:
    """A query for the rows of these files that count, with their catch as reported.

    `keys` names a table of the only events wanted. Records that are not events take a hash as their key.
    """
    table = rows_table(contents[0].kind)
    columns = shape.stored_columns(table)
    kg, fish = (n if n in columns else "null::double" for n in ("catch_kg", "catch_count"))
    amounts = f"{kg} as kg, {fish} as fish"
    if "event_key" not in columns:
        others = ", ".join(columns.keys() - {"file_id", "line", "catch_kg", "catch_count"})
        return f"""
            select hash({others}) as event_key, file_id, '' as species, {amounts}
            from store.{table} where file_id in {ids(contents)}"""
    ranks = ", ".join(f"({c.file_id}, {rank})" for rank, c in enumerate(contents))
    # The events that an old version handed over to a new one were the old one's too.
    handed = "select new_id, rank, true from ranks join resent_files on old_id = file_id"
    return f"""
        with ranks (file_id, rank) as (values {ranks})
        select event_key, file_id, upper(species) as species, {amounts}
        from store.{table} t
        join (select *, false as is_handed from ranks union all {handed}) using (file_id)
        where not (is_handed and (file_id, event_key) in (from rewritten_events))
            {f"and event_key in (select event_key from {keys})" if keys else ""}
            {"and not is_duplicate" if "is_duplicate" in columns else ""}
        {"qualify rank = max(rank) over (partition by event_key)" if len(contents) > 1 else ""}"""
