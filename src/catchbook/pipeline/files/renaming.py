"""Lets archived files follow a source that has been renamed, with their withdrawals and their order."""

import json
from dataclasses import replace
from typing import Any

from catchbook.ingest.inbox import delivered_as, label_fits
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.settings.source import Source
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.store.catalog import Catalog
from catchbook.warehouse.store.entries import Entry, snapshot_label


def follow_renames(bench: Workbench, inbox: set[tuple[str, str]]) -> None:
    """`inbox` has the table and label of each file that a pattern matches."""
    catalog, sources = bench.catalog, bench.project.config.sources
    present = {source_of(entry.source) for entry in catalog.entries}
    last = bench.db.execute("select config from store.runs order by run_id desc limit 1").fetchall()
    recorded = json.loads(last[0][0])["sources"] if last else None
    moves: dict[tuple[str, str], list[Entry]] = {}
    for new, source in sources.items():
        for old in sorted(present - {new}):
            entries = [e for e in sorted(catalog.entries) if source_of(e.source) == old]
            if old in (source.formerly or []):
                moves[old, new] = entries
            elif source.formerly != [] and _is_alike(old, source, sources, recorded):
                fitting = [e for e in entries if _has_changed_hands(bench, e, new)]
                is_recent = any((_key(e, new), delivered_as(e.file)) in inbox for e in fitting)
                is_recent |= source.files != (recorded or {}).get(new, {}).get(
                    "files", source.files
                )
                if fitting and (new not in present or (is_recent and old in sources)):
                    moves[old, new] = fitting
    catalog.entries -= {entry for entries in moves.values() for entry in entries}
    for (old, new), entries in moves.items():
        _move(catalog, entries, new)
        if old not in (sources[new].formerly or []):
            catalog.warnings.append(_notice(old, new, entries, old in sources))
        if any(
            old == other and new != heir and set(entries) & set(e)
            for (other, heir), e in moves.items()
        ):
            catalog.divided.add(new)
    _note_earlier_moves(catalog, sources)
    published = {source_of(entry.source) for entry in catalog.published.entries}
    for old, new in {(source_of(was[0]), source_of(now)) for was, now in catalog.moves.items()}:
        if old not in sources and new not in published:  # A new name is no revision of the totals.
            bench.db.execute("update store.totals set source = ? where source = ?", [new, old])


def _note_earlier_moves(catalog: Catalog, sources: dict[str, Source]) -> None:
    """A restored warehouse has missed the renames that the index has."""
    heirs = {old: new for new, source in sources.items() for old in source.formerly or []}
    homes = {entry.file: entry.source for entry in catalog.regained}
    places = {(entry.source, entry.file) for entry in catalog.entries}
    for entry in catalog.published.entries if catalog.regained else ():
        heir = heirs.get(source_of(entry.source))
        home = _key(entry, heir) if heir else homes.get(entry.file)
        if home and (entry.source, entry.file) not in places:
            catalog.moves.setdefault((entry.source, entry.sha256), home)


def _is_alike(
    old: str, source: Source, sources: dict[str, Source], recorded: dict[str, Any] | None
) -> bool:
    """Whether `source` takes from a file what `old` took from it in the last run."""
    if recorded is None:
        return old not in sources or sources[old].kind == source.kind
    before = recorded.get(old, {})
    keys = ("kind", "sheet", "where") if old in sources else ("kind",)
    return all(before.get(key) == getattr(source, key) for key in keys)


def _key(entry: Entry, new: str) -> str:
    return new + entry.source.removeprefix(source_of(entry.source))


def _has_changed_hands(bench: Workbench, entry: Entry, new: str) -> bool:
    """Whether the source `new` matches a file that its own source does not."""
    sources, folder = bench.project.config.sources, bench.project.folder

    def fits(key: str) -> bool:
        source = sources.get(source_of(key))
        table = source.tables(source_of(key)).get(key) if source else None
        return table is not None and label_fits(entry.file, table.files, folder)

    return bool(entry.sha256) and fits(_key(entry, new)) and not fits(entry.source)


def _move(catalog: Catalog, entries: list[Entry], new: str) -> None:
    """A file that the new source already has stays as it is there, unless it had been withdrawn."""
    for entry in entries:
        file = snapshot_label(new) if entry.is_from_database else entry.file
        moved = replace(entry, source=_key(entry, new), file=file)
        catalog.moves[entry.source, entry.sha256] = moved.source
        if entry.state == "withdrawn":
            content = moved.source, moved.sha256
            catalog.entries -= {e for e in catalog.entries if (e.source, e.sha256) == content}
            catalog.entries.add(moved)
        elif not any(
            (e.source, e.file, e.state) == (moved.source, file, entry.state)
            for e in catalog.entries
        ):
            catalog.entries.add(moved)


def _notice(old: str, new: str, entries: list[Entry], is_old_in_use: bool) -> str:
    names = sorted({entry.file for entry in entries})
    files = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more"
    keep = "" if is_old_in_use else f' To keep overrides working, set formerly = "{old}" for it.'
    return (
        f"The source {new} has taken over {files} from the source {old}, because only its patterns "
        f"now match. The events have new ids.{keep}"
    )
