"""The nightly run: take the lock, update a private copy, publish it. This module is light to import."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from catchbook.importing import import_quickly, quick_imports
from catchbook.ingest.archive import Archive
from catchbook.pipeline.choices import Choices
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.placing import InUse, flush_to_disk, place, require_reachable
from catchbook.progress import Progress
from catchbook.schemas.errors import CatchbookError, GateError
from catchbook.schemas.names import REPORT_NAME, WAREHOUSE_NAME, require_project
from catchbook.schemas.summary import Summary
from catchbook.warehouse import publish


@contextmanager
def plain_failures() -> Iterator[None]:
    """Says what a failure of the machine means for the user's data."""
    try:
        yield
    except Exception as error:
        import duckdb

        if not isinstance(error, OSError | duckdb.OperationalError | duckdb.FatalException):
            raise
        raise CatchbookError(
            f"The run stopped, and the last published warehouse is untouched: {error}\n"
            "Check free disk space, memory and permissions, then run again."
        ) from error


def run(folder: Path, choices: Choices, progress: Progress) -> Summary:
    """Returns the summary of a run that was published. `update` has the stages of the work."""
    started, clock = datetime.now(UTC), time.monotonic()
    require_project(folder)
    for path in (folder / WAREHOUSE_NAME, Archive(folder).folder):
        require_reachable(path)
    with plain_failures(), publish.workspace(folder, choices.wait, progress.say) as scratch:
        with Arrivals(folder, scratch, choices.full) as arrivals, ThreadPoolExecutor(1) as disk:
            copying = disk.submit(publish.working_copy, folder, scratch)
            summary: Summary | None = None
            if not (choices.full or choices.withdrawal or arrivals.has_news):
                quiet = import_quickly("catchbook.pipeline.quiet")
                summary = quiet.record_quiet_night(
                    copying.result(), folder, arrivals, started, choices.report
                )
            if summary is None:
                with quick_imports():
                    arrivals.start()
                    from catchbook.pipeline.update import update
                summary = update(copying.result(), folder, arrivals, choices, started, progress)
        if summary["gate"]["verdict"] == "stopped":
            _place_report(summary, scratch, folder)
            losses = (f"If published: {lost['message']}" for lost in summary["departures"])
            failures = "\n".join([*summary["gate"]["failures"], *losses])
            raise GateError(
                f"The gate stopped this load, and nothing was published.\n{failures}\n"
                f"{REPORT_NAME} says more. Correct the files, or publish them with --accept."
            )
        progress.stage("Publishing")
        summary["warnings"] += _publish(copying.result(), folder)
        _place_report(summary, scratch, folder)
    summary["warehouse"] = str(folder / WAREHOUSE_NAME)
    summary["seconds"] = round(time.monotonic() - clock, 2)
    return summary


def _publish(copy: Path, folder: Path) -> list[str]:
    """The index goes first. If the run stops there, the next one follows the index."""
    publish.require_finished(copy)
    archive, warnings = Archive(folder), []
    archive.create()
    if (index := copy.with_name(archive.index.name)).exists():
        flush_to_disk(archive.folder)
        warnings += place(index, archive.index)
        flush_to_disk(archive.folder)
    return warnings + publish.publish(copy, folder)


def _place_report(summary: Summary, scratch: Path, folder: Path) -> None:
    """It comes after the warehouse, so no fault here may pass for a run that published nothing."""
    try:
        if (scratch / REPORT_NAME).exists():
            summary["warnings"] += place(scratch / REPORT_NAME, folder / REPORT_NAME)
            summary["report"] = str(folder / REPORT_NAME)
    except (InUse, OSError) as error:
        why = "is in use" if isinstance(error, InUse) else f"cannot be written ({error.strerror})"
        summary["warnings"].append(f"{REPORT_NAME} {why}, so it still shows an earlier run.")
