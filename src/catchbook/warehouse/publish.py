"""Publishing by copy and rename: a run works on a private copy, and readers see all of it or none."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from catchbook.placing import InUse, flush_to_disk, give_access, place, scratch_folder
from catchbook.schemas.errors import CatchbookError
from catchbook.schemas.names import WAITING_NAME, WAREHOUSE_NAME, WORK_FOLDER


@contextmanager
def workspace(project: Path, wait: float, say: Callable[[str], None]) -> Iterator[Path]:
    """Takes the project's lock, clears what dead runs left, and gives an empty folder.

    The folder's name is new each time: DuckDB would replay a dead run's log into a reused one.
    """
    home = project / WORK_FOLDER
    home.mkdir(exist_ok=True)
    lock = FileLock(home / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        if wait:
            say("Another run is in progress. Waiting for it.")
        try:
            lock.acquire(timeout=wait)
        except Timeout:
            raise CatchbookError(
                f"Another run is in progress in {project.resolve()}, so this one did nothing. "
                "Try again later, or use --wait SECONDS."
            ) from None
    try:
        for leftover in home.glob("run-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        with scratch_folder(home, "run-") as folder:
            yield folder
    finally:
        lock.release()


def working_copy(project: Path, folder: Path) -> Path:
    """Where the new warehouse is built. It starts as the latest finished one, if there is one."""
    copy = folder / WAREHOUSE_NAME
    for latest in (project / WAITING_NAME, project / WAREHOUSE_NAME):
        if latest.exists():
            shutil.copyfile(latest, copy)
            break
    return copy


def require_finished(copy: Path) -> None:
    """Refuses a closed warehouse that still has a log."""
    if _log_of(copy).exists():
        raise CatchbookError("The new warehouse was not fully written. Is the disk full?")


def publish(copy: Path, project: Path) -> list[str]:
    """Puts a finished warehouse in place of the published one. It gives warnings of access that was lost."""
    target, waiting = project / WAREHOUSE_NAME, project / WAITING_NAME
    if waiting.exists():
        # Going through the waiting name means that an older file is never left under it.
        place(copy, waiting)
        copy = waiting
    try:
        # An analyst who wrote to the old file left a log, which must not play into the new one.
        for log in {_log_of(target), _log_of(target.resolve())}:
            if log.exists():
                place(log, project / WORK_FOLDER / "unsaved.wal")
        warnings = place(copy, target)
    except InUse as error:
        flush_to_disk(copy)
        give_access(copy, target)
        copy.replace(waiting)
        raise CatchbookError(
            f"{WAREHOUSE_NAME} is open in another program, so it could not be replaced. "
            f"The finished warehouse is kept as {WAITING_NAME}, and nothing is lost: the "
            "next run carries on from it. Close that program and run again."
        ) from error
    flush_to_disk(target.resolve().parent)
    return warnings


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")
