"""A night with nothing new, recognised without reading the configuration or importing pandas.

Each full run leaves a note of what it saw and what a run after it would report. While all that is
unchanged, only the record of the run is added, and the report is made from the last one's contents.
"""

import json
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from duckdb import CatalogException, DuckDBPyConnection

from catchbook.fingerprints import code_hash, fingerprint
from catchbook.ingest.archive import sha256_of
from catchbook.ingest.inbox import delivered_as, files_of_tables
from catchbook.models.database import fetch, quoted
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.files.watching import Watch
from catchbook.schemas.names import REPORT_NAME, WORK_FOLDER
from catchbook.schemas.summary import Summary
from catchbook.warehouse.connection import writable

NOTE = "quiet_night"


def note_for(db: DuckDBPyConnection, **seen: Any) -> str:
    """`seen` has all that `record_quiet_night` looks at, such as the hashes of the files that were `read`."""
    is_dated = db.execute("from core.event_flags where rule = 'future_date' limit 1").fetchall()
    until = str(date.today()) if is_dated else None
    return json.dumps({"code": code_hash(), "until": until, **seen})


def _kept_report(folder: Path) -> Path:
    return folder / WORK_FOLDER / "report.json"


def keep_report(folder: Path, note: str, contents: dict[str, Any]) -> None:
    """Keeps what the report shows, for the nights that follow this note."""
    if note:
        kept = contents | {"actions": [], "changes": [], "note": fingerprint(note)}
        with suppress(OSError):
            _kept_report(folder).touch(0o600)  # It names vessels.
            _kept_report(folder).write_text(json.dumps(kept, default=str), encoding="utf-8")


def _report_after(folder: Path, note: str) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        contents: dict[str, Any] = json.loads(_kept_report(folder).read_bytes())
        return contents if contents["note"] == fingerprint(note) else None
    return None


def record_quiet_night(
    copy: Path, folder: Path, arrivals: Arrivals, started: datetime, report: bool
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
        contents = _report_after(folder, notes[0][0]) if report else None
        known = set(db.execute("select source, file, sha256 from store.catalog").fetchall())
        found = files_of_tables(note["patterns"], folder, note["tables"])
        if (report and not contents) or not _is_unchanged(note, known, found, folder, arrivals):
            return None
        summary: Summary = note["summary"]
        summary["run_id"] = _record(db, started, summary["gate"]["verdict"])
        matched, names = ({entry[1] for entry in entries} for entries in (found, known))
        summary["warnings"] += Watch(**note["watch"]).warnings(folder, matched, names)
        if contents:
            from catchbook.report.page import RUN, render

            page = render(contents | {"run": fetch(db, RUN)[0]}, summary)
            copy.with_name(REPORT_NAME).write_text(page, encoding="utf-8")
    return summary


def _record(db: DuckDBPyConnection, started: datetime, verdict: str) -> int:
    db.execute(f"""
        insert into store.runs
        select run_id + 1, {quoted(started.replace(tzinfo=None))}, version, config_hash, config
        from store.runs order by run_id desc limit 1;
        insert into store.loads by name
        select max(run_id) as run_id, 0 as files_read, 0 as files_refused, 0 as rows_read, 0 as rows_rejected,
            0 as rows_new, 0 as events, 0 as revision_share, {quoted(verdict)} as gate
        from store.runs
    """)
    return int(db.execute("select max(run_id) from store.runs").fetchall()[0][0])


def _is_unchanged(
    note: dict[str, Any],
    known: set[tuple[str, str, str]],
    found: list[tuple[str, str, Path]],
    folder: Path,
    arrivals: Arrivals,
) -> bool:
    known = known | {(source, delivered_as(file), sha256) for source, file, sha256 in known}
    are_named = {entry[:2] for entry in found} <= {entry[:2] for entry in known}
    if not are_named or note["until"] not in (None, str(date.today())):
        return False
    try:
        read = {name: sha256_of(folder / name) for name in note["read"]}
        hashes = {(source, file, arrivals.sha256(path)) for source, file, path in found}
    except OSError:
        return False
    return read == note["read"] and hashes <= known and arrivals.audit.are_sound(note["archived"])
