"""The nightly run, and the preview of one file, which is a run that is never published."""

import html
import json
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb

from catchbook.ingest.archive import flush_to_disk, sha256_of
from catchbook.ingest.inbox import find_files, label_among
from catchbook.pipeline.assessments import run_assessments
from catchbook.pipeline.catalog import Catalog, Entry
from catchbook.pipeline.derive import derive
from catchbook.pipeline.inputs import References, read_references
from catchbook.pipeline.intake import Intake, arrivals
from catchbook.pipeline.judging import judge
from catchbook.pipeline.progress import Progress
from catchbook.pipeline.project import Project, all_checks
from catchbook.pipeline.summary import file_counts, refused_now, summarise
from catchbook.schemas.config import fingerprint
from catchbook.schemas.config_file import CONFIG_NAME
from catchbook.schemas.errors import CatchbookError, ConfigError, GateError, RefusedFile, suggest
from catchbook.warehouse import publish, storage
from catchbook.warehouse.connection import REPORT_NAME, WAREHOUSE_NAME, writable


@contextmanager
def _plain_failures() -> Iterator[None]:
    """Says what a failure of the machine means for the user's data."""
    try:
        yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise CatchbookError(
            f"The run stopped, and the last published warehouse is untouched: {error}\n"
            "Check free disk space, memory and permissions, then run again."
        ) from error


@dataclass(frozen=True)
class Choices:
    """How a run is asked to go."""

    full: bool = False
    report: bool = True
    accept: bool = False
    wait: float = 0
    edit_catalog: Callable[[Catalog], None] | None = None


def run(folder: Path, choices: Choices, progress: Progress) -> dict[str, Any]:
    """Loads what is new, derives, judges, assesses, publishes, and returns the summary."""
    started, clock = datetime.now(UTC), time.monotonic()
    project = Project.open(folder)

    def on_wait() -> None:
        progress.say("Another run is in progress. Waiting for it.")

    with _plain_failures(), publish.workspace(folder, choices.wait, on_wait) as scratch:
        references = read_references(project, scratch)
        for name, sha256 in references.hashes.items():
            if not project.archive.path(sha256).exists():
                project.archive.add(folder / name, scratch)
        offered = arrivals(project, scratch, progress, choices.full)
        copy = publish.working_copy(folder, scratch)
        with writable(copy) as db:
            storage.prepare(db)
            catalog, before = Catalog(db, project.archive), file_counts(db)
            _refuse_to_publish_nothing(project, catalog, offered)
            if choices.edit_catalog:
                choices.edit_catalog(catalog)
            Intake(db, project, catalog, scratch, progress).take(offered, choices.full)
            run_id = _record_and_derive(db, project, catalog, references, started, progress)
            load = {
                "run_id": run_id,
                "full": choices.full,
                "refused": len(refused_now(catalog, offered)),
            }
            gate = judge(db, project, load, choices.accept, progress)
            if gate["verdict"] != "stopped":
                run_assessments(db, project, scratch, progress, choices.full)
            summary = summarise(db, project, catalog, offered, before, run_id, gate)
            if choices.report or gate["verdict"] == "stopped":
                progress.stage("Drawing the report")
                _write_report(db, summary, scratch / REPORT_NAME)
            if gate["verdict"] == "stopped":
                _place_report(summary, scratch, folder)
                raise GateError(
                    "\n".join(
                        [
                            "The gate stopped this load, and nothing was published.",
                            *gate["failures"],
                        ]
                    )
                    + f"\n{REPORT_NAME} says more. Mend the files, or publish them with --accept."
                )
            progress.stage("Publishing")
        index = catalog.write_index(scratch)
        project.archive.folder.mkdir(exist_ok=True)
        flush_to_disk(project.archive.folder)
        publish.publish(copy, folder)
        index.replace(project.archive.folder / index.name)
        _place_report(summary, scratch, folder)
    return summary | {
        "warehouse": str(folder / WAREHOUSE_NAME),
        "seconds": round(time.monotonic() - clock, 2),
    }


def _write_report(db: duckdb.DuckDBPyConnection, summary: dict[str, Any], path: Path) -> None:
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


def _place_report(summary: dict[str, Any], scratch: Path, folder: Path) -> None:
    try:
        if (scratch / REPORT_NAME).exists():
            summary["report"] = str((scratch / REPORT_NAME).replace(folder / REPORT_NAME))
    except PermissionError:
        summary["warnings"].append(f"{REPORT_NAME} is in use, so it still shows an earlier run.")


def withdrawal(
    folder: Path, file: str, source: str | None, undo: bool
) -> Callable[[Catalog], None]:
    """The change to the catalog that withdraws a file, or undoes that."""

    def edit(catalog: Catalog) -> None:
        labels = [entry.file for entry in catalog.entries]
        name = file.replace("\\", "/").removeprefix("./")
        if name not in labels and (meant := label_among(Path(file), labels, folder)) in labels:
            name = meant
        (catalog.restore if undo else catalog.withdraw)(name, source)

    return edit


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


def _record_and_derive(
    db: duckdb.DuckDBPyConnection,
    project: Project,
    catalog: Catalog,
    references: References,
    started: datetime,
    progress: Progress,
) -> int:
    settings = project.config.model_dump(mode="json") | {"reference_files": references.hashes}
    config = json.dumps(settings, sort_keys=True)
    ((run_id,),) = db.execute("select coalesce(max(run_id), 0) + 1 from store.runs").fetchall()
    db.execute(
        "insert into store.runs values (?, ?, ?, ?, ?)",
        [run_id, started.replace(tzinfo=None), version("catchbook"), fingerprint(config), config],
    )
    catalog.save(db, run_id)
    derive(db, project, references, run_id, progress)
    return int(run_id)


@contextmanager
def preview(
    folder: Path, path: Path, source: str | None, progress: Progress
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Entry]]:
    """A throwaway warehouse with the file loaded beside all that is published, and its entry."""
    project = Project.open(folder)
    sources = project.config.sources
    if source is None and len(sources) == 1:
        (source,) = sources
    if source not in sources:
        problem = f'There is no source "{source}".' if source else "Name a source with --source."
        raise ConfigError(f"{problem} {suggest(source or path.stem, sources)}")
    path = path if path.exists() else folder / path
    if not path.is_file():
        raise ConfigError(f"There is no file {path}.")
    with _plain_failures(), tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        content = shutil.copyfile(path, scratch / "previewed")
        file = label_among(path, list(find_files(sources[source].files, folder)), folder)
        entry = Entry(source, file, sha256_of(content), "loaded")
        references = read_references(project, scratch)
        with writable(publish.working_copy(folder, scratch)) as db:
            storage.prepare(db)
            catalog = Catalog(db, project.archive)
            catalog.entries -= {
                e for e in catalog.entries if (e.source, e.sha256) == (source, entry.sha256)
            }
            intake = Intake(db, project, catalog, scratch, progress, {entry.sha256: content})
            intake.take([entry], full=False)
            if refused := catalog.of(source, "refused").get(entry.file):
                raise RefusedFile(f"{entry.file}: {refused.problem}")
            _record_and_derive(db, project, catalog, references, datetime.now(UTC), progress)
            yield db, entry


def preview_queries() -> dict[str, str]:
    """The parts of a preview. Each takes the parameters $source and $file."""
    mine = "source = $source and file = $file"
    views = "warehouse.main"
    return {
        "file": f"select * exclude (status, problem, copies) from {views}.files "
        f"where {mine} and status = 'loaded'",
        "rejects": f"select * exclude (source) from {views}.rejects where {mine} order by line, field",
        "flags": f"select * exclude (source) from {views}.flags where {mine} order by line, rule",
        "displaced": "select f.file, count(distinct e.event_key) as events from store.logbook_events e "
        "join core.loaded_files f using (file_id) semi join (select event_key from core.effort "
        "join core.loaded_files g using (file_id) where g.source = $source and g.file = $file) "
        "using (event_key) where f.file <> $file group by f.file order by f.file",
        "corrections": f"select e.line, c.* from {views}.corrections c join {views}.effort e "
        f"using (event_id) where {mine} order by e.line, c.field, c.species, c.rule",
    }
