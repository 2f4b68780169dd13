"""Writes the drafted `catchbook.toml`."""

import json
import re
import tempfile
import textwrap
from dataclasses import dataclass
from pathlib import Path

from catchbook.drafting.guess import Guess, Line, Sample, guess_source
from catchbook.ingest.cells.values import BLANKS, clean
from catchbook.ingest.formats.detect import open_table
from catchbook.ingest.inbox import label
from catchbook.schemas.errors import ConfigError, RefusedFile
from catchbook.schemas.names import CONFIG_NAME
from catchbook.schemas.settings.source import Source

_SAMPLE_ROWS = 2000
_OPENING = """\
# Drafted by `catchbook init`. Check each line marked "guess".
# A unit that ends in ? is used as it stands, and every run warns until the ? is gone.

[fishery]
name = {name}
year_start_month = 1   # guess: 7 for a year that runs from July to June

[rules]
profile = "general"

[gate]   # a load that breaks one of these is not published
max_rejected_share = 0.05
max_corrected_share = 0.5
max_revision_share = 0.2
"""


@dataclass(frozen=True)
class Draft:
    """Where the draft is, and what its reader should do next."""

    path: Path
    notes: list[str]


def write_draft(paths: list[Path], project: Path) -> Draft:
    """Files with the same header become one source."""
    target = project / CONFIG_NAME
    if target.exists():
        raise ConfigError(
            f"{target} exists, and was left alone. Move it, or draft in another folder with --project."
        )
    groups: dict[frozenset[str], tuple[Sample, str | None, list[str]]] = {}
    for given in paths:
        path = given if given.exists() else project / given
        sample, sheet = _sample(path)
        _, _, files = groups.setdefault(frozenset(sample), (sample, sheet, []))
        files.append(label(path.absolute(), project))
    parts, notes, names = [_OPENING.format(name=_toml(project.resolve().name))], [], set[str]()
    for sample, sheet, files in groups.values():
        name, guess = _source_name(files, names), guess_source(sample)
        parts.append(_source_text(name, guess, files, sheet))
        listed = ", ".join(files[:3]) + (", ..." if len(files) > 3 else "")
        notes.append(f"{name}: {guess.kind}, from {listed}")
        notes += [
            f"  {_assignment(field, line)}   # {line.note}"
            for field, line in guess.columns.items()
            if ":" in line.note
        ]
    project.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(parts), encoding="utf-8")
    return Draft(target, [*notes, 'Check each line marked "guess", then `catchbook run`.'])


def _sample(path: Path) -> tuple[Sample, str | None]:
    if not path.is_file():
        raise ConfigError(f"There is no file {path}.")
    source = Source.model_construct(kind="", files=[])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            table = open_table(path, source, set(), Path(scratch))
            chunk = next(table.chunks(), None)
        except RefusedFile as refusal:
            raise ConfigError(f"{path}: {refusal}") from refusal
    sample = {}
    for index, header in enumerate(table.header):
        if header:
            cells = chunk.cells[index].drop_null()[:_SAMPLE_ROWS].to_pylist() if chunk else []
            sample[header] = [text for text in map(clean, cells) if text.casefold() not in BLANKS]
    return sample, table.sheet


def _source_name(files: list[str], taken: set[str]) -> str:
    stem = Path(files[0]).name.partition(".")[0]
    base = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")
    base = (base.rstrip("0123456789_") if len(files) > 1 else base) or "records"
    numbered = [f"{base}_{number}" for number in range(2, len(taken) + 2)]
    name = next(choice for choice in (base, *numbered) if choice not in taken)
    taken.add(name)
    return name


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _assignment(field: str, line: Line) -> str:
    if list(line.keys) == ["column"]:
        return f"{field} = {_toml(line.keys['column'])}"
    return f"{field} = {{ {', '.join(f'{key} = {_toml(v)}' for key, v in line.keys.items())} }}"


def _source_text(name: str, guess: Guess, files: list[str], sheet: str | None) -> str:
    lines = [
        f"[sources.{name}]",
        f'kind = "{guess.kind}"   # guess',
        f"files = {_toml(files if len(files) > 1 else files[0])}"
        '   # a glob such as "inbox/*.csv" picks up new files',
    ]
    if sheet:
        lines.append(f"sheet = {_toml(sheet)}   # guess")
    if guess.preset:
        lines.append(
            f'preset = "{guess.preset}"   # guess: it takes weights as kg and lengths as m'
        )
    lines += ["", f"[sources.{name}.columns]"]
    for field, line in guess.columns.items():
        text = _assignment(field, line) + (f"   # {line.note}" if line.note else "")
        lines.append(text if line.is_live else f"# {text}")
    if guess.unread:
        unread = "Not read: " + ", ".join(map(_toml, guess.unread))
        lines += textwrap.wrap(unread, 98, initial_indent="# ", subsequent_indent="# ")
    if guess.wide:
        table = f"[sources.{name}.{guess.across}_columns]"
        lines += ["", f"{table}   # guess: each of these is a catch"]
        lines += [f"{_toml(header)} = {_toml(header)}" for header in guess.wide]
    return "\n".join(lines) + "\n"
