"""Finds a source's files."""

import glob
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from catchbook.schemas.names import CONFIG_NAME, REPORT_NAME, WAITING_NAME, WAREHOUSE_NAME

OWN_FILES = (CONFIG_NAME, REPORT_NAME, WAREHOUSE_NAME, WAITING_NAME)
# The endings that transfer programs and browsers give a file until it is whole.
_UNFINISHED = (
    *(".part", ".filepart", ".partial", ".crdownload", ".download", ".opdownload", ".tmp", ".temp"),
    *(".!sync", ".incomplete", ".uploading", ".inprogress", "._copying_"),
)


def is_unfinished(name: str) -> bool:
    """Whether a file has the name of a transfer that has not finished."""
    return name.casefold().endswith(_UNFINISHED)


def is_litter(name: str) -> bool:
    """Whether a file is one that a program keeps for itself, as Excel does beside an open workbook."""
    return name.startswith("~$") or name.casefold() in ("thumbs.db", "desktop.ini")


def pattern_path(text: str) -> Path:
    """A pattern of the configuration, whichever way its slashes lean."""
    return Path(text.replace("\\", "/")).expanduser()


def label(path: Path, project: Path) -> str:
    """A file's name in the warehouse, written the same on any system.

    `path` is absolute, or relative to the project. Inside the project the name is always relative,
    so that the project can be moved.
    """
    home, name = Path(os.path.normpath(project.absolute())), Path(os.path.normpath(path))
    if name.is_relative_to(home):
        name = name.relative_to(home)
    return os.fsencode(name.as_posix()).decode("utf-8", "backslashreplace")


def find_files(patterns: list[str], project: Path, tables: Iterable[str] = ()) -> dict[str, Path]:
    """The files that match, by label. A name's case is ignored, so that .CSV is not passed over.

    The project's own files, and its reference `tables`, never match. An unfinished transfer matches
    only a pattern that has its ending.
    """
    matches = []
    for text in patterns:
        pattern = pattern_path(text)
        if (project / pattern).is_file():
            matches.append(pattern)
            continue
        if (project / pattern).is_dir():
            pattern = Path(glob.escape(str(pattern))) / "*"
        any_case = str(pattern.parent / re.sub(r"\[[^]]+]|[A-Za-z]", _either_case, pattern.name))
        # Path.glob takes no absolute pattern, and would match hidden files.
        named = glob.glob(any_case, root_dir=project, recursive=True)  # noqa: PTH207
        matches += (Path(name) for name in named if is_unfinished(text) or not is_unfinished(name))
    files = [m for m in matches if (project / m).is_file() and not is_litter(m.name)]
    own = {*OWN_FILES, *(label(Path(table), project) for table in tables)}
    found = sorted((label(match, project), project / match) for match in files)
    return {
        name: path
        for name, path in found
        if name not in own and not re.fullmatch(r"archive/.*\.(zst|json)", name)
    }


def files_of_tables(
    patterns: Mapping[str, Sequence[list[str]]], project: Path, tables: Iterable[str] = ()
) -> list[tuple[str, str, Path]]:
    """Each table's key, label and file. It has patterns that match, and others that it yields to."""
    found = []
    for key, (own, others) in patterns.items():
        taken = find_files(others, project, tables)
        files = find_files(own, project, tables)
        found += [(key, name, path) for name, path in files.items() if name not in taken]
    return found


def name_fits(name: str, patterns: list[str]) -> bool:
    """Whether a file's own name, whatever its folder, is one that the patterns would match."""
    last_parts = (Path(pattern.replace("\\", "/")).name.casefold() for pattern in patterns)
    return any(fnmatchcase(Path(delivered_as(name)).name.casefold(), part) for part in last_parts)


def label_fits(name: str, patterns: list[str], project: Path) -> bool:
    """Whether the patterns would match a file of this label, which need not be there."""
    file = delivered_as(name).casefold()
    for pattern in (label(pattern_path(text), project).casefold() for text in patterns):
        is_as_deep = "**" in pattern or pattern.count("/") == file.count("/")
        is_named = pattern in (file, file.rpartition("/")[0] or ".")
        if is_named or (is_as_deep and fnmatchcase(file, pattern.replace("**/", "*"))):
            return True
    return False


def delivery_label(name: str, number: int) -> str:
    """The label of one of the contents that were added under one name."""
    return name if number == 1 else f"{name} ({number})"


def delivered_as(name: str) -> str:
    """The name under which such content came."""
    return re.sub(r" \(\d+\)$", "", name)


def _either_case(match: re.Match[str]) -> str:
    return match[0] if len(match[0]) > 1 else f"[{match[0].lower()}{match[0].upper()}]"


def label_among(path: Path, labels: list[str], project: Path) -> str:
    """The label of a file named on the command line: one of `labels` if it is that file."""
    same = (name for name in labels if (project / name).resolve() == path.resolve())
    return next(same, label(path.absolute(), project))
