"""A night with nothing new, recognised without reading the configuration or importing pandas.

Each full run leaves a note of what it saw and what a run after it would report. While all that is
unchanged, only the record of the run is added.
"""

import json
from datetime import date, datetime
from pathlib import Path
from typing import Any

from duckdb import CatalogException, DuckDBPyConnection

from catchbook.fingerprints import code_hash
from catchbook.ingest.archive import Archive, sha256_of
from catchbook.ingest.inbox import delivered_as, files_of_tables
from catchbook.models.database import quoted
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.schemas.summary import Summary
from catchbook.warehouse.connection import writable

NOTE = "quiet_night"


def note_for(
    db: DuckDBPyConnection,
    patterns: dict[str, tuple[list[str], list[str]]],
    tables: list[str],
    read: dict[str, str],
    summary: Summary,
) -> str:
    """`tables` are the reference files. `read` has their hashes, and those of all other files used."""
    is_dated = db.execute("from core.event_flags where rule = 'future_date' limit 1").fetchall()
    note: dict[str, Any] = {"code": code_hash(), "until": str(date.today()) if is_dated else None}
    note |= {"patterns": patterns, "tables": tables, "read": read, "summary": summary}
    return json.dumps(note)


def record_quiet_night(
    copy: Path, folder: Path, arrivals: Arrivals, started: datetime
) -> Summary | None:
    """Adds the run to the working copy and gives its summary, or gives None if there is work to do."""
    if not copy.exists():
        return None
    with writable(copy) as db:
        try:
            query = "select value from store.meta where key = ? and value <> ''"
            notes = db.execute(query, [NOTE]).fetchall()
        except CatalogException:  # It is someone else's database, which a full run will say.
            return None
        if not notes or (note := json.loads(notes[0][0]))["code"] != code_hash():
            return None
        known = db.execute("select source, file, sha256 from store.catalog").fetchall()
        if not _is_unchanged(note, set(known), folder, arrivals):
            return None
        db.execute(f"""
            insert into store.runs
            select run_id + 1, {quoted(started.replace(tzinfo=None))}, version, config_hash, config
            from store.runs order by run_id desc limit 1;
            insert into store.loads by name
            select max(run_id) as run_id, 0 as files_read, 0 as files_refused, 0 as rows_read, 0 as rows_rejected,
                0 as rows_new, 0 as events, 0 as revision_share, {quoted(note["summary"]["gate"]["verdict"])} as gate
            from store.runs
        """)
        ((run_id,),) = db.execute("select max(run_id) from store.runs").fetchall()
    summary: Summary = note["summary"] | {"run_id": run_id}
    return summary


def _is_unchanged(
    note: dict[str, Any], known: set[tuple[str, str, str]], folder: Path, arrivals: Arrivals
) -> bool:
    found = files_of_tables(note["patterns"], folder, note["tables"])
    known |= {(source, delivered_as(file), sha256) for source, file, sha256 in known}
    are_named = {entry[:2] for entry in found} <= {entry[:2] for entry in known}
    if not are_named or note["until"] not in (None, str(date.today())):
        return False
    try:
        hashes = {(source, file, arrivals.sha256(path)) for source, file, path in found}
        read = {name: sha256_of(folder / name) for name in note["read"]}
    except OSError:
        return False
    archive = Archive(folder)
    kept = [archive.index, *(archive.path(sha256) for _, _, sha256 in hashes)]
    return read == note["read"] and hashes <= known and all(path.exists() for path in kept)
