"""The first rows of a table, and what its columns hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from catchbook.ingest.cells.numbers import PLAIN, read_number
from catchbook.ingest.cells.values import BadValue, clean

_PROFILED = 2000
# What people write for a value that they do not have.
_MARKS = re.compile(r"-9+(\.0+)?|[-\u2013\u2014.?*]+|n\.?[dr]\.?|n\.a\.?|missing|unknown|unk|none")


@dataclass(eq=False)
class Sample:
    """Files of one layout. `rows` is text, in which a blank is empty."""

    files: list[str]
    rows: pd.DataFrame
    # The keys that say how it was saved, such as `sheet`.
    saving: dict[str, Any] = field(default_factory=dict)
    # The text above the header.
    title: str = ""
    is_whole: bool = True
    # Headers that stand over several columns, none of which can be read.
    doubled: list[str] = field(default_factory=list)
    # Headers that come from a joined table.
    inherited: set[str] = field(default_factory=set)
    _texts: dict[str, list[str]] = field(default_factory=dict, init=False)
    _numbers: dict[str, list[float]] = field(default_factory=dict, init=False)

    @cached_property
    def headers(self) -> list[str]:
        """In the file's order."""
        return list(self.rows.columns)

    @property
    def name(self) -> str:
        """The sheet's name, or else the first file's."""
        return str(self.saving.get("sheet") or self.files[0].rpartition("/")[2].partition(".")[0])

    def texts(self, header: str) -> list[str]:
        """Values that are not blank, from all through the sample."""
        if header not in self._texts:
            filled = self.rows[header][self.rows[header] != ""]
            step = len(filled) // _PROFILED + 1
            self._texts[header] = [clean(text) for text in filled.iloc[::step].tolist()]
        return self._texts[header]

    def distinct(self, header: str) -> list[str]:
        """All its values that are not blank, each once."""
        return [text for text in self.rows[header].unique().tolist() if text]

    def marks(self, header: str) -> list[str]:
        """The values that seem to stand for a blank."""
        values = pd.Series(self.rows[header].unique())
        return sorted(values[values.str.len().between(1, 8)].pipe(_marks))

    def numbers(self, header: str) -> list[float]:
        """The values without those marks, if nearly all are numbers."""
        if header not in self._numbers:
            texts = Counter(t for t in self.texts(header) if not _MARKS.fullmatch(t.casefold()))
            read = [(as_number(text), count) for text, count in texts.items()]
            found = [value for value, count in read if value is not None for _ in range(count)]
            self._numbers[header] = found if len(found) >= 0.66 * texts.total() else []
        return self._numbers[header]

    def typical(self, header: str) -> float:
        """The median size of the numbers that are not zero."""
        sizes = [abs(number) for number in self.numbers(header) if number]
        return float(np.median(sizes)) if sizes else 0

    def amounts(self, header: str) -> pd.Series:
        """Each row's number, or NaN."""
        column = self.rows[header]
        is_plain = column.str.fullmatch(PLAIN.strip("^$"))
        others = {text: as_number(text) for text in column[~is_plain].unique()[:_PROFILED]}
        found = column.where(is_plain).astype(float)
        found[~is_plain] = column[~is_plain].map(others).astype(float)
        return found.where(found >= 0)

    def agreement(self, keys: Sequence[str], headers: Sequence[str]) -> float | None:
        """Among sets of several rows that agree on `keys`, the share that agree on `headers` too.

        It is None if there are no such sets. Rows with a blank in `headers` are left out.
        """
        keys, headers = list(keys), [header for header in headers if header not in keys]
        rows = self.rows[[*keys, *headers]]
        rows = rows[(rows[headers] != "").all(axis=1)]
        rows = rows[rows.duplicated(keys, keep=False)] if keys else rows[:0]
        if rows.empty:
            return None
        return float((rows.drop_duplicates().groupby(keys).size() == 1).mean())


def _marks(values: pd.Series) -> list[str]:
    unlike_numbers = values[~values.str.match(r"[0-9]|-[0-8]")].tolist()
    return [text for text in unlike_numbers if _MARKS.fullmatch(text.casefold())]


def as_number(text: str) -> float | None:
    """A cell's number under its likelier decimal mark, without any unit. 1:30 is hours."""
    mark = "," if re.search(r",(\d\d?|\d{4,})( ?[a-z]+)?$", text) else "."
    try:
        return read_number(re.sub(r"(?<=\d) ?(kg|lbs?|cm|mm|min)$", "", text), mark, "h")
    except BadValue:
        return None
