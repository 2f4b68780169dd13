"""Puts finished files in place, whole, on a machine that other people use."""

import errno
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from catchbook.schemas.errors import CatchbookError

# Windows will not move a file that is open. A virus scanner or a backup soon lets go of it.
RETRY_SECONDS = (0.2, 0.5, 1, 2, 4)
_ACCESS_LIST = "system.posix_acl_access"


class InUse(CatchbookError):
    """A file could not be replaced, however often that was tried."""


def flush_to_disk(path: Path) -> None:
    """Returns once a file, or a folder's list of files, would survive a power cut."""
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """An empty folder with a new name, for files that will be published.

    On Windows, a folder from `tempfile` gives its files an access list that shuts out other users.
    """
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir(0o777 if os.name == "nt" else 0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def shared(path: Path) -> Path:
    """Gives a new file or folder the access of the folder that it is in, whatever the umask."""
    parent = path.parent.stat()
    with suppress(OSError, AttributeError):
        os.chown(path, -1, parent.st_gid)
    # Under the sticky bit, one user could not clear up what another had written.
    path.chmod(parent.st_mode & (0o2777 if path.is_dir() else 0o666))
    return path


def require_reachable(path: Path) -> None:
    """Refuses a link that leads nowhere, as when a share is not mounted."""
    is_folder = not path.suffix
    if path.is_symlink() and not (path if is_folder else path.resolve().parent).is_dir():
        raise CatchbookError(
            f"{path.name} is a link to {path.readlink()}, which cannot be reached. "
            "Mount that disk, or correct the link."
        )


def rename(source: Path, target: Path, name: str) -> None:
    """Renames a file, trying again while one is open elsewhere. `name` is for the message."""
    for pause in (*RETRY_SECONDS, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if not os.access(target.parent, os.W_OK):
                raise
            if pause is None:
                raise InUse(
                    f"{name} is open in another program, so it could not be replaced. "
                    "Close that program and try again."
                ) from error
            time.sleep(pause)


def place(written: Path, target: Path) -> list[str]:
    """Moves a file to `target`, or to where that link leads. It gives warnings of access that was lost."""
    name, target = target.name, target.resolve()
    # A renamed file does not take on the access list that its new folder hands down.
    if not _hands_down_access(target.parent, written):
        flush_to_disk(written)
        warnings = give_access(written, target)
        try:
            rename(written, target, name)
            return warnings
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
    beside = target.with_name(f".{target.name}.catchbook")
    try:
        beside.unlink(missing_ok=True)
        beside.touch(stat.S_IMODE(target.stat().st_mode) | 0o600 if target.exists() else 0o666)
        shutil.copyfile(written, beside)
        flush_to_disk(beside)
        warnings = give_access(beside, target)
        rename(beside, target, name)
    finally:
        beside.unlink(missing_ok=True)
    written.chmod(0o600)
    written.unlink()
    return warnings


def _hands_down_access(folder: Path, written: Path) -> bool:
    if os.name == "nt":
        return folder not in written.resolve().parents
    with suppress(OSError, AttributeError):
        return "system.posix_acl_default" in os.listxattr(folder)
    return False


def give_access(new: Path, old: Path) -> list[str]:
    """Gives a file the owner, group and mode of the one that it will replace, or else its folder's group."""
    if os.name == "nt":
        return []
    if not old.exists():
        if (folder := old.parent.stat()).st_mode & stat.S_ISGID:
            with suppress(OSError):
                os.chown(new, -1, folder.st_gid)
        return []
    before = old.stat()
    with suppress(OSError, AttributeError):
        os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    for owner in (-1, before.st_uid):  # Only root can give a file away.
        with suppress(OSError):
            os.chown(new, owner, before.st_gid)
    with suppress(OSError):  # Some shares have no modes.
        new.chmod(stat.S_IMODE(before.st_mode))
    if new.stat().st_gid == before.st_gid:
        return []
    return [
        f"{old.name} has lost its group ({before.st_gid}), because the user who runs catchbook is "
        "not in it. Add that user to the group, and give the file to the group again."
    ]
