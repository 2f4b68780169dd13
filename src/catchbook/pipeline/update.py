"""The stages of a run, which work on a private copy of the warehouse."""

import html
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import duckdb

from catchbook.importing import import_quickly, quick_imports
from catchbook.ingest.inbox import label_among
from catchbook.pipeline.assessments import run_assessments
from catchbook.pipeline.choices import Choices, Withdrawal
from catchbook.pipeline.deriving.derive import derive
from catchbook.pipeline.files import databases, origins
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.files.reading import Intake, archive_inputs
from catchbook.pipeline.gate import judge
from catchbook.pipeline.project import Project
from catchbook.pipeline.summary import file_counts, leave_note, summarise
from catchbook.pipeline.workbench import Workbench, workbench
from catchbook.progress import Progress
from catchbook.schemas.errors import ConfigError
from catchbook.schemas.names import CONFIG_NAME, REPORT_NAME
from catchbook.schemas.summary import Summary
from catchbook.validation.gate import import_library
from catchbook.warehouse.core.flags import all_checks
from catchbook.warehouse.store.catalog import Catalog, Entry
from catchbook.warehouse.store.layout import tidy_if_worthwhile


def update(
    copy: Path,
    folder: Path,
    arrivals: Arrivals,
    choices: Choices,
    started: datetime,
    progress: Progress,
) -> Summary:
    """Returns the summary. The report and the archive's new index are left beside the copy."""
    with workbench(Project.open(folder), copy, progress) as bench:
        counts_before = file_counts(bench.db)
        offered = archive_inputs(bench, arrivals) + databases.archive_snapshots(bench, arrivals)
        _refuse_to_publish_nothing(bench.project, bench.catalog, offered)
        if choices.withdrawal:
            _withdraw(bench.catalog, folder, choices.withdrawal)
        changes = origins.change_origins(bench.catalog, bench.project.config, offered)
        with _chosen_engine(bench):
            gone = Intake(bench, arrivals.copies).take(offered, choices.full)
            origins.refuse_failed_changes(bench.catalog, changes)
            run_id = bench.record_run(started)
            with _importing_meanwhile(bench, arrivals.release(), choices.report):
                derive(bench, run_id, gone, choices.full)
        verdict, doubts = judge(bench, run_id, offered, choices)
        is_stopped = verdict["verdict"] == "stopped"
        if not is_stopped:
            run_assessments(bench.db, bench.project, bench.scratch, progress, choices.full)
        summary = summarise(bench, run_id, offered, counts_before, verdict, doubts)
        summary["warnings"] += [change.warning for change in changes]
        summary["warnings"] += databases.withdrawn_snapshots(bench.catalog, offered)
        leave_note(bench, summary)
        if choices.report or is_stopped:
            progress.stage("Drawing the report")
            _write_report(bench.db, summary, bench.scratch / REPORT_NAME)
        progress.stage("Writing")
        tidy_if_worthwhile(bench.db)
    bench.catalog.write_index(bench.scratch / bench.project.archive.index.name)
    return summary


@contextmanager
def _chosen_engine(bench: Workbench) -> Iterator[None]:
    engine = bench.project.config.engine
    if engine.name == "duckdb":
        yield
        return
    try:
        from catchbook.spark.cluster import Cluster
    except ModuleNotFoundError as error:
        raise ConfigError(
            f"catchbook.toml: engine.name: Spark needs {error.name}. Install catchbook[spark]."
        ) from error
    with Cluster(engine, bench.project.folder, bench.scratch) as bench.cluster:
        yield


@contextmanager
def _importing_meanwhile(bench: Workbench, has_new_files: bool, report: bool) -> Iterator[None]:
    """The gate's and the report's libraries load while DuckDB works. A failure recurs where they are used."""
    with ThreadPoolExecutor(1) as meanwhile:
        if bench.project.config.gate and has_new_files and not bench.cluster:
            meanwhile.submit(import_library)
        if report:
            meanwhile.submit(import_quickly, "catchbook.report.page")
        yield


def _write_report(db: duckdb.DuckDBPyConnection, summary: Summary, path: Path) -> None:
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


def _withdraw(catalog: Catalog, folder: Path, asked: Withdrawal) -> None:
    databases.forget_failures(catalog)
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
