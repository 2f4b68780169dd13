"""Updates a private copy of the warehouse: read, derive, judge, assess and report."""

import html
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from catchbook.importing import import_quickly, quick_imports
from catchbook.ingest.inbox import label_among
from catchbook.pipeline import quiet
from catchbook.pipeline.assessments import files_read, run_assessments
from catchbook.pipeline.derive import derive
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.files.catalog import Catalog, Entry
from catchbook.pipeline.files.reading import Intake, offers
from catchbook.pipeline.gate import judge
from catchbook.pipeline.inputs import References, read_references
from catchbook.pipeline.project import Project, all_checks
from catchbook.pipeline.summary import file_counts, quiet_summary, refused_now, summarise
from catchbook.progress import Progress
from catchbook.schemas.config import fingerprint
from catchbook.schemas.errors import ConfigError
from catchbook.schemas.names import CONFIG_NAME, REPORT_NAME
from catchbook.validation.gate import import_library
from catchbook.warehouse.connection import writable
from catchbook.warehouse.store import layout

if TYPE_CHECKING:
    from catchbook.pipeline.nightly import Choices, Withdrawal
    from catchbook.spark.cluster import Cluster


def update(
    copy: Path,
    folder: Path,
    arrivals: Arrivals,
    choices: "Choices",
    started: datetime,
    progress: Progress,
) -> dict[str, Any]:
    """Returns the summary. The report and the archive's new index are left beside the copy."""
    project, scratch = Project.open(folder), copy.parent
    references = read_references(project, scratch)
    for name, sha256 in references.hashes.items():
        if not project.archive.path(sha256).exists():
            project.archive.add(folder / name, scratch)
    offered = offers(project, arrivals, progress)
    with (
        writable(copy, project.config.engine.duckdb_settings) as db,
        _cluster(project, scratch) as cluster,
    ):
        layout.prepare(db)
        catalog, before = Catalog(db, project.archive), file_counts(db)
        _refuse_to_publish_nothing(project, catalog, offered)
        if choices.withdrawal:
            _withdraw(catalog, folder, choices.withdrawal)
        Intake(db, project, catalog, scratch, progress, arrivals.copies, cluster).take(
            offered, choices.full
        )
        for path in arrivals.copies.values():
            path.unlink()
        run_id = record_run(db, project, catalog, references, started)
        # The gate's and the report's libraries load while DuckDB works. If that fails, it fails
        # again where they are used.
        with ThreadPoolExecutor(1) as meanwhile:
            if project.config.gate and arrivals.copies and not cluster:
                meanwhile.submit(import_library)
            if choices.report:
                meanwhile.submit(import_quickly, "catchbook.report.page")
            derive(db, project, references, run_id, cluster, progress, choices.full)
        if cluster:
            cluster.close()
        load = {
            "run_id": run_id,
            "full": choices.full,
            "refused": len(refused_now(catalog, offered)),
        }
        gate = judge(db, project, load, choices.accept, progress)
        if gate["verdict"] != "stopped":
            run_assessments(db, project, scratch, progress, choices.full)
        summary = summarise(db, project, catalog, offered, before, run_id, gate)
        note = ""
        if following := quiet_summary(db, project, catalog, summary):
            patterns = {name: source.files for name, source in project.config.sources.items()}
            read = {CONFIG_NAME: project.config_sha256} | references.hashes | files_read(db)
            note = quiet.note_for(db, patterns, list(references.hashes), read, following)
        layout.set_meta(db, quiet.NOTE, note)
        if choices.report or gate["verdict"] == "stopped":
            progress.stage("Drawing the report")
            _write_report(db, summary, scratch / REPORT_NAME)
        progress.stage("Writing")
        layout.tidy_if_worthwhile(db)
    catalog.write_index(scratch / project.archive.index.name)
    return summary


def _cluster(project: Project, scratch: Path) -> "AbstractContextManager[Cluster | None]":
    if project.config.engine.name == "duckdb":
        return nullcontext()
    try:
        from catchbook.spark.cluster import Cluster
    except ModuleNotFoundError as error:
        raise ConfigError(
            f"catchbook.toml: engine.name: Spark needs {error.name}. Install catchbook[spark]."
        ) from error
    return Cluster(project.config.engine, project.folder, scratch)


def _write_report(db: duckdb.DuckDBPyConnection, summary: dict[str, Any], path: Path) -> None:
    with quick_imports():
        from catchbook.report.page import render

    try:
        page = render(db, summary, all_checks())
    except (OSError, duckdb.OperationalError):
        raise
    except Exception as error:  # A plot must not hold back the data, nor leave yesterday's page up.
        problem = f"The report of run {summary['run_id']} could not be drawn: {error!r}"
        summary["warnings"].append(problem)
        page = f"<!doctype html><meta charset=utf-8><p>{html.escape(problem)}"
    path.write_text(page, encoding="utf-8")


def _withdraw(catalog: Catalog, folder: Path, asked: "Withdrawal") -> None:
    labels = [entry.file for entry in catalog.entries]
    name = asked.file.replace("\\", "/").removeprefix("./")
    if name not in labels and (meant := label_among(Path(asked.file), labels, folder)) in labels:
        name = meant
    (catalog.restore if asked.undo else catalog.withdraw)(name, asked.source)


def _refuse_to_publish_nothing(project: Project, catalog: Catalog, offered: list[Entry]) -> None:
    sources = project.config.sources
    if not sources and not project.assessments:
        raise ConfigError(f"{CONFIG_NAME} has nothing to do. Add a [sources.NAME] table.")
    if sources and not offered and not any(entry.source in sources for entry in catalog.entries):
        name, source = next(iter(sources.items()))
        raise ConfigError(
            f"{CONFIG_NAME}: sources.{name}.files: No file matches {', '.join(source.files)}, and "
            f"none was loaded before. Paths start from {project.folder.resolve()}."
        )


def record_run(
    db: duckdb.DuckDBPyConnection,
    project: Project,
    catalog: Catalog,
    references: References,
    started: datetime,
) -> int:
    """Adds the run and the catalog to the store, and returns the run's number."""
    settings = project.config.model_dump(mode="json") | {"reference_files": references.hashes}
    config = json.dumps(settings, sort_keys=True)
    ((run_id,),) = db.execute("select coalesce(max(run_id), 0) + 1 from store.runs").fetchall()
    db.execute(
        "insert into store.runs values (?, ?, ?, ?, ?)",
        [run_id, started.replace(tzinfo=None), version("catchbook"), fingerprint(config), config],
    )
    catalog.save(db, run_id)
    return int(run_id)
