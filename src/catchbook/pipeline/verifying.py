"""Proves that the archive is whole, and that it gives the published warehouse. Nothing is changed."""

import json
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchbook.fingerprints import code_hash
from catchbook.ingest.archive import Archive
from catchbook.models.database import fetch, quoted
from catchbook.pipeline.deriving.derive import derive
from catchbook.pipeline.files.reading import Intake
from catchbook.pipeline.project import Project
from catchbook.pipeline.run import plain_failures
from catchbook.pipeline.workbench import workbench
from catchbook.progress import Progress
from catchbook.schemas.errors import CatchbookError
from catchbook.schemas.names import WAREHOUSE_NAME
from catchbook.schemas.summary import Verification
from catchbook.warehouse import publish
from catchbook.warehouse.connection import published, require_published
from catchbook.warehouse.queries.comparing import differences
from catchbook.warehouse.store.catalog import stored_listing
from catchbook.warehouse.store.index import read_index
from catchbook.warehouse.store.layout import get_meta
from catchbook.warehouse.store.migrations import require_known


def verify(folder: Path, progress: Progress) -> Verification:
    """The rebuild has the settings and reference tables of the last run, whatever they are now."""
    require_published(folder)
    with plain_failures(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        kept, scratch = Path(name) / "published", Path(name) / "rebuilt"
        for path in (kept, scratch):
            path.mkdir()
        copy = publish.working_copy(folder, kept)  # A run may replace the file meanwhile.
        with published(kept) as db:
            require_known(int(str(get_meta(db, "format_version"))))
            (run,) = fetch(db, "from store.runs order by run_id desc limit 1")
            of_index, is_ours = (
                _index_problems(db, Archive(folder)),
                get_meta(db, "code") == code_hash(),
            )
            count, of_files = _archive_problems(db, Archive(folder), progress)
        found = Verification(
            status=0,
            run_id=run["run_id"],
            archive_files=count,
            views=[],
            problems=[*of_index, *of_files],
        )
        try:
            if not of_index:
                _compare(
                    Project.as_recorded(folder, run["config"], scratch),
                    copy,
                    scratch,
                    found,
                    is_ours,
                    progress,
                )
        except CatchbookError as error:
            if str(error) not in found["problems"]:
                found["problems"].append(f"The warehouse cannot be rebuilt. {error}")
    found["status"] = 1 if found["problems"] else 0
    return found


def _index_problems(db: DuckDBPyConnection, archive: Archive) -> list[str]:
    try:
        index, fault = read_index(archive), "missing"
    except ValueError:
        index, fault = None, "damaged"
    if index is None:
        return [
            f"archive/index.json is {fault}. `catchbook run` writes it again from the warehouse."
        ]
    if not (files := sorted({entry.file for entry in index.entries ^ stored_listing(db).entries})):
        return []
    return [
        f"archive/index.json and the warehouse disagree about {len(files):,} of the files, such as "
        f"{files[0]}, as after a restore. `catchbook run` brings the older of the two up to date."
    ]


def _archive_problems(
    db: DuckDBPyConnection, archive: Archive, progress: Progress
) -> tuple[int, list[str]]:
    """Reads every file that the archive has, or that any run put there."""
    names = dict.fromkeys(archive.contents(), "a file that no run published")
    for (config,) in db.execute("select distinct config from store.runs").fetchall():
        names |= {sha256: name for name, sha256 in json.loads(config)["reference_files"].items()}
    for table in ("file_history", "catalog"):
        query = f"select sha256, min(file) from store.{table} where sha256 <> '' group by sha256"
        names |= dict(db.execute(query).fetchall())
    progress.stage("Reading the archive", len(names))
    problems = []
    for sha256, name in sorted(names.items(), key=lambda item: item[::-1]):
        if fault := archive.fault(sha256):
            problems.append(archive.lost(sha256, name, fault))
        progress.advance(name)
    return len(names), problems


def _compare(
    project: Project,
    copy: Path,
    scratch: Path,
    found: Verification,
    is_ours: bool,
    progress: Progress,
) -> None:
    """`is_ours` says that this version of catchbook made the published warehouse."""
    with workbench(project, scratch / WAREHOUSE_NAME, progress) as bench:
        # A file that could not be opened is in the catalog only while it is offered.
        unopened = [entry for entry in bench.catalog.entries if not entry.sha256]
        gone = Intake(bench, {}).take(unopened, full=False)
        derive(bench, bench.record_run(datetime.now(UTC)), gone)
        progress.stage("Comparing")
        bench.db.execute(f"""
            attach {quoted(copy)} as published (read_only);
            insert into store.derivations by name from published.store.derivations""")
        compared = dict(differences(bench.db, "published", "warehouse"))
    found["views"] = list(compared)
    if unlike := list(filter(None, compared.values())):
        remedy = "`catchbook run --full` replaces the warehouse's rows with those of a rebuild."
        cause = "" if is_ours else "Another version of catchbook made the warehouse. "
        found["problems"] += [*unlike, cause + remedy]
