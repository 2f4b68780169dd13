"""Drafts a `files` pattern that takes next month's file, and no other table's."""

import glob
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from catchbook.drafting.vocabulary.glossary import ENGLISH
from catchbook.ingest.inbox import find_files

_NAMES = "january february march april may june july august september october november december"
_FOREIGN = [word for word, english in ENGLISH.items() if english in _NAMES.split()]
_SHORT = [name[:3] for name in _NAMES.split()]
_MONTHS = "|".join(
    [*_NAMES.split(), *_FOREIGN, "février", "août", "décembre", "märz", "março", "sept", *_SHORT]
)
_PART = rf"(?:\d+|(?<![a-z])(?:{_MONTHS}|q(?=\d))(?![a-z]))"
_DATED = re.compile(rf"{_PART}(?:[-_. ]*{_PART})*", re.IGNORECASE)
_EXTENSION = re.compile(r"(\.[A-Za-z]\w{0,6})?(\.gz)?$", re.IGNORECASE)


def family(label: str) -> str:
    """What the names of one series of files have in common."""
    return _masked(label, lambda _: "*").casefold()


def _is_dated(label: str) -> bool:
    """Whether the name has a number or a month in it."""
    return "*" in family(label)


def patterns_for(
    labels: list[str], project: Path, belongs: Callable[[str], bool]
) -> tuple[list[str], list[str]]:
    """The patterns, and the other files that they match. `belongs` says if they may match a file."""
    chosen: list[str] = []
    matched: set[str] = set()
    for label in labels:
        if label in matched:
            continue
        for patterns in _choices(label):
            found = find_files(patterns, project)
            if label in found and all(name in labels or belongs(name) for name in found):
                break
        chosen += patterns
        matched |= found.keys()
    return list(dict.fromkeys(chosen)), sorted(matched - set(labels))


def _choices(label: str) -> Iterator[list[str]]:
    """From the widest to the file's own name."""
    exact = _escaped(label)
    stem, extension = _split(exact)
    if _is_dated(label):
        yield [_masked(label, lambda _: "*")]
        yield [_masked(label, lambda text: re.sub(r"\d", "[0-9]", re.sub("[A-Za-z]+", "*", text)))]
    else:
        yield [f"{stem}*{extension}"]
        yield [exact, f"{stem}*[0-9]{extension}"]
    yield [exact]


def _split(name: str) -> tuple[str, str]:
    extension = next(_EXTENSION.finditer(name))[0]
    return name.removesuffix(extension), extension


def _escaped(text: str) -> str:
    """A pattern takes a backslash for a slash, and a label spells out bytes that are not text."""
    return re.sub(r"^~|\\(x[89a-f][0-9a-f])?", "?", glob.escape(text))


def _masked(label: str, mask: Callable[[str], str]) -> str:
    """With its dates masked: those in the name, and folders that are named for a date."""
    *folders, name = label.split("/")
    stem, extension = _split(name)
    pieces, end = [], 0
    for found in _DATED.finditer(stem):
        masked = mask(found[0])
        # A bare * would match every file of the folder.
        is_bare = masked == "*" and found[0] == stem and stem[0].isdigit()
        pieces += [_escaped(stem[end : found.start()]), "[0-9]*" if is_bare else masked]
        end = found.end()
    parents = [
        mask(folder) if _DATED.fullmatch(folder) and place >= len(folders) - 2 else _escaped(folder)
        for place, folder in enumerate(folders)
    ]
    return "/".join([*parents, "".join(pieces) + _escaped(stem[end:] + extension)])
