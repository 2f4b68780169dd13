"""Gathers a user's files into tables: files of one layout are one table."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from catchbook.drafting.tables.kinds import other_subject
from catchbook.drafting.tables.matching import catch_headers, match, period_of
from catchbook.drafting.tables.opening import samples_of
from catchbook.drafting.tables.patterns import family
from catchbook.drafting.tables.samples import Sample
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.inbox import find_files, label
from catchbook.schemas.errors import ConfigError, RefusedFile


def read_tables(paths: list[Path], project: Path) -> tuple[list[Sample], list[str]]:
    """The tables, and notes on what was passed over. A folder or a glob stands for its files."""
    files: dict[str, tuple[Path, bool]] = {}
    for given in paths:
        path = (given if given.exists() else project / given).absolute()
        if path.is_file():
            files[label(path, project)] = path, True
        elif found := find_files([str(path)], project):
            files = {name: (file, False) for name, file in found.items()} | files
        else:
            raise ConfigError(f"There is no file {given}.")
    groups: list[list[Sample]] = []
    notes = []
    for name, (path, is_named) in files.items():
        try:
            samples = samples_of(path, name, min(1, 4 / len(files)))
        except (RefusedFile, OSError) as refusal:
            if is_named:
                raise ConfigError(f"{path}: {refusal}") from refusal
            notes.append(f"{name} is not read: {refusal}")
            continue
        for sample in samples:
            if group := next((g for g in groups if is_alike(g[0], sample)), None):
                group.append(sample)
            else:
                groups.append([sample])
    return [_merged(group) for group in groups], notes


def _keys(sample: Sample) -> dict[str, str]:
    return {header_key(header): header for header in sample.headers}


def is_alike(first: Sample, second: Sample) -> bool:
    """Whether one source can read both. Files of one series may differ in columns that are not read."""
    if first.saving != second.saving or other_subject(first) != other_subject(second):
        return False
    shared = _keys(first).keys() & _keys(second).keys()
    if len(shared) == len(_keys(first)) == len(_keys(second)):
        return True
    if family(first.files[0]) != family(second.files[0]):
        return False
    for sample in (first, second):
        read = [*catch_headers(sample), *match(sample, "observer").values()]
        read += [h for h in sample.headers if period_of(h, "year") or period_of(h, "month")]
        if len(shared) < 0.6 * len(sample.headers) or not shared >= set(map(header_key, read)):
            return False
    return True


def _merged(group: list[Sample]) -> Sample:
    first = group[0]
    if len(group) == 1:
        return first
    spellings = [_keys(sample) for sample in group]
    shared = [key for key in spellings[0] if all(key in keys for keys in spellings)]
    headers = [spellings[0][key] for key in shared]
    parts = [
        sample.rows[[keys[key] for key in shared]].set_axis(headers, axis=1)
        for sample, keys in zip(group, spellings, strict=True)
    ]
    return replace(
        first,
        files=[sample.files[0] for sample in group],
        rows=pd.concat(parts, ignore_index=True),
        is_whole=all(sample.is_whole for sample in group),
    )
