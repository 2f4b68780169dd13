"""Archives each database's result, and offers it as a file that has one name every night."""

import pyarrow.parquet as pq

from catchbook.importing import quick_imports
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.database import Database
from catchbook.warehouse.store.catalog import Catalog
from catchbook.warehouse.store.entries import Entry, snapshot_label


def archive_snapshots(bench: Workbench, arrivals: Arrivals) -> list[Entry]:
    """An entry for each database. One that failed is refused, so that its last result stays."""
    offered = []
    for name, source in bench.project.config.sources.items():
        if source.database:
            bench.progress.stage(f"Querying {name}")
            try:
                sha256 = _archive(bench, arrivals, name, source.database)
            except RefusedFile as refusal:
                offered.append(Entry(name, snapshot_label(name), "", "refused", str(refusal)))
            else:
                offered.append(Entry(name, snapshot_label(name), sha256, "loaded"))
    return offered


def forget_failures(catalog: Catalog) -> None:
    """A query that failed left nothing to withdraw, and must not stand before the result that did."""
    catalog.entries -= {e for e in catalog.entries if e.is_from_database and not e.sha256}


def withdrawn_snapshots(catalog: Catalog, offered: list[Entry]) -> list[str]:
    """Warnings of databases that still give a result that was withdrawn."""
    withdrawn = {(e.source, e.sha256) for e in catalog.entries if e.state == "withdrawn"}
    return [
        f"{e.file} is left out: the query gives the same rows as when it was withdrawn. "
        f"`catchbook withdraw --undo {e.sha256[:12]}` brings them back."
        for e in offered
        if e.is_from_database and (e.source, e.sha256) in withdrawn
    ]


def _archive(bench: Workbench, arrivals: Arrivals, name: str, database: Database) -> str:
    with quick_imports():
        from catchbook.ingest.databases.snapshot import write_snapshot

    sources = bench.project.config.sources
    path = bench.scratch / f"snapshot-{list(sources).index(name)}"
    rows = write_snapshot(sources[name], database, bench.project.folder, path, bench.progress)
    if not rows and not database.allow_empty and _has_rows(bench, name):
        raise RefusedFile(
            "the query gave no rows, so the source keeps those that it had. Check the query and "
            "the database. If the source really is empty now, add allow_empty = true beside query."
        )
    arrivals.start([path])
    if isinstance(kept := arrivals.keep(path), OSError):
        raise kept
    path.unlink()
    return kept


def _has_rows(bench: Workbench, name: str) -> bool:
    """Asks the archive, because a warehouse that is being rebuilt does not know."""
    loaded = bench.catalog.of(name, "loaded")
    if (last := loaded.get(snapshot_label(name))) is None:
        return bool(loaded)
    bench.project.archive.extract(last.sha256, path := bench.scratch / "last-snapshot", last.file)
    rows = pq.read_metadata(path).num_rows
    path.unlink()
    return bool(rows)
