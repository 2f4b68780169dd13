"""Publishing by copy and rename: a run works on a private copy, and readers see all of it or none."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from catchbook.ingest.archive import flush_to_disk
from catchbook.schemas.errors import CatchbookError
from catchbook.schemas.names import WAITING_NAME, WAREHOUSE_NAME

WORK_FOLDER = ".catchbook"
_RETRY_SECONDS = (0.2, 0.5, 1, 2, 4)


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
        with tempfile.TemporaryDirectory(
            prefix="run-", dir=home, ignore_cleanup_errors=True
        ) as name:
            yield Path(name)
    finally:
        lock.release()


def working_copy(project: Path, folder: Path) -> Path:
    """Where the new warehouse is built. It starts as the latest finished one, if there is one."""
    copy = folder / WAREHOUSE_NAME
    for latest in (project / WAITING_NAME, project / WAREHOUSE_NAME):
        if latest.exists():
            shutil.copyfile(latest, copy)
            shutil.copymode(latest, copy)
            copy.chmod(copy.stat().st_mode | 0o600)
            break
    return copy


def publish(copy: Path, project: Path) -> None:
    """Puts a finished and closed warehouse in place of the published one."""
    if _log_of(copy).exists():
        raise CatchbookError("The new warehouse was not fully written. Is the disk full?")
    flush_to_disk(copy)
    target, waiting = project / WAREHOUSE_NAME, project / WAITING_NAME
    if waiting.exists():
        # Going through the waiting name means that an older file is never left under it.
        copy = copy.replace(waiting)
    for pause in (*_RETRY_SECONDS, None):
        try:
            # An analyst who wrote to the old file left a log, which must not play into the new one.
            if _log_of(target).exists():
                _log_of(target).replace(project / WORK_FOLDER / "unsaved.wal")
            copy.replace(target)
            break
        except PermissionError as error:
            if pause is None:
                copy.replace(waiting)
                raise CatchbookError(
                    f"{WAREHOUSE_NAME} is open in another program, so it could not be replaced. "
                    f"The finished warehouse is kept as {WAITING_NAME}, and nothing is lost: the "
                    "next run carries on from it. Close that program and run again."
                ) from error
            time.sleep(pause)
    flush_to_disk(project)


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")
