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
from catchbook.pipeline import quiet
from catchbook.pipeline.assessments import run_assessments
from catchbook.pipeline.choices import Choices, Withdrawal
from catchbook.pipeline.deriving.derive import derive
from catchbook.pipeline.files import databases, origins
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.files.reading import Intake, archive_inputs
from catchbook.pipeline.files.safekeeping import refuse_a_nameless_archive
from catchbook.pipeline.gate import judge, lost_overrides
from catchbook.pipeline.project import Project
from catchbook.pipeline.summary import leave_note, summarise
from catchbook.pipeline.turnover.departures import Departures
from catchbook.pipeline.turnover.novelty import Novelty
from catchbook.pipeline.warnings import Before
from catchbook.pipeline.workbench import Workbench, workbench
from catchbook.progress import Progress
from catchbook.schemas.errors import ConfigError
from catchbook.schemas.names import CONFIG_NAME, REPORT_NAME
from catchbook.schemas.summary import Summary
from catchbook.validation.gate import import_library
from catchbook.warehouse.core.flags import all_checks
from catchbook.warehouse.store.catalog import Catalog, Entry
from catchbook.warehouse.store.tidying import tidy_copy
from catchbook.warehouse.views import make_room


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
        before = Before.of(bench.db)
        offered = _archive(bench, arrivals, choices)
        with _chosen_engine(bench):
            intake, gone = _read(bench, arrivals, offered, choices.full)
            departures = Departures(bench, intake.turnovers)
            novelty = Novelty(bench, intake.turnovers, choices.full)
            run_id = bench.record_run(started)
            with _importing_meanwhile(bench, arrivals.release(), choices.report):
                derive(bench, run_id, gone, choices.full)
        objections = lost_overrides(bench, before, intake.turnovers)
        verdict, doubts = judge(bench, run_id, offered, novelty, objections, choices)
        is_stopped = verdict["verdict"] == "stopped"
        if not is_stopped:
            run_assessments(bench.db, bench.project, bench.scratch, progress, choices.full)
        left = departures.all()
        summary = summarise(bench, run_id, offered, before, verdict, doubts, left, arrivals.audit)
        note = leave_note(bench, summary)
        if choices.report or is_stopped:
            progress.stage("Drawing the report")
            _write_report(bench, summary, note)
        progress.stage("Writing")
        _write_index(bench)
        tidy = None if is_stopped else tidy_copy(bench.db, bench.scratch / "tidy.duckdb")
    if tidy:
        tidy.replace(copy)
    return summary


def _archive(bench: Workbench, arrivals: Arrivals, choices: Choices) -> list[Entry]:
    """Keeps what the inbox and the databases have, and gives it for reading."""
    bench.catalog.warnings += make_room(bench.db, bench.project.config)
    offered = archive_inputs(bench, arrivals) + databases.archive_snapshots(bench, arrivals)
    refuse_a_nameless_archive(bench, offered)
    _refuse_to_publish_nothing(bench.project, bench.catalog, offered)
    if choices.withdrawal:
        _withdraw(bench.catalog, bench.project.folder, choices.withdrawal)
    return offered


def _read(
    bench: Workbench, arrivals: Arrivals, offered: list[Entry], full: bool
) -> tuple[Intake, set[int]]:
    """Stores the rows of what is unread. It also gives the files whose rows no longer count."""
    catalog = bench.catalog
    changes = origins.change_origins(catalog, bench.project.config, offered)
    intake = Intake(bench, arrivals.copies)
    gone = intake.take(offered, full)
    origins.refuse_failed_changes(catalog, changes)
    catalog.warnings += [change.warning for change in changes]
    catalog.warnings += databases.withdrawn_snapshots(catalog, offered)
    return intake, gone


def _write_index(bench: Workbench) -> None:
    index, text = bench.project.archive.index, bench.catalog.listing.text.encode()
    if not index.exists() or index.read_bytes() != text:
        (bench.scratch / index.name).write_bytes(text)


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
            meanwhile.submit(import_quickly, "catchbook.report.contents")
        yield


def _write_report(bench: Workbench, summary: Summary, note: str) -> None:
    with quick_imports():
        from catchbook.report.contents import contents_of
        from catchbook.report.page import render

    try:
        contents = contents_of(bench.db, summary, all_checks())
        page = render(contents, summary)
        quiet.keep_report(bench.project.folder, note, contents)
    except (OSError, duckdb.OperationalError):
        raise
    except Exception as error:  # A plot must not hold back the data, nor leave yesterday's page up.
        problem = f"The report of run {summary['run_id']} could not be drawn: {error!r}"
        summary["warnings"].append(problem)
        page = f"<!doctype html><meta charset=utf-8><p>{html.escape(problem)}"
    (bench.scratch / REPORT_NAME).write_text(page, encoding="utf-8")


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
