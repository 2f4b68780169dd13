"""Finds rows of totals, which would count the rows above them twice."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.cells import values
from catchbook.ingest.formats.table import FILE_STEP, Chunk, as_mask, decoded
from catchbook.ingest.mapping import Mapping
from catchbook.ingest.vetting.doubts import Mask, matching
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import is_own

# A label that is nothing else, and one that may also be a code, a boat's name or part of a remark.
_CLEAR = rf"{values.TOTAL}|^\s*(grand |sub-? ?)?totals?:? (for|of|all|\d+)\b.*$"
_POSSIBLE = (
    r"(?i)\b(sub-?)?tota+l(s|e|es|t|en)?\b|all species"
    r"|^\W*(tot|sum|summe|suma|gesamt|totaux|mean|average|合計|合计|итого)\W*$"
)
_BARE = r"(?i)^\s*((grand|sub|day|daily|trip|month|monthly|year|annual)[- ]?)?totals?:?\s*$"
# Fields and headers of which "total" is an ordinary value.
_DESCRIBING = ("length_type", "form", "fate", "condition")
_MEASURED = re.compile(r"meas|length", re.IGNORECASE)
# Headers under which it may be one, and others under which words are usual.
_CLASSES = re.compile(r"descr|method|damage|loss", re.IGNORECASE)
_REMARKS = re.compile(r"remark|comment|note|type", re.IGNORECASE)
_SENTENCE = r"\S+\s+\S+\s+\S+\s+\S"
_NUMBER = r"^\s*-?\d[\d.,:/-]*\s*$"
_LEAST_ROWS = 3
_KEPT = "It was kept. Remove it if it is a row of totals."
Amounts = NDArray[np.float64]


@dataclass
class Found:
    """Rows of totals with the column of each one's label, and rows that may be, with the reason."""

    labelled: dict[int, int] = field(default_factory=dict)
    possible: dict[int, str] = field(default_factory=dict)


@dataclass
class _Above:
    """What a file's earlier rows hold: their sums, those sums at each total, and the last row."""

    file: int = -1
    sums: Amounts | float = 0.0
    count: int = 0
    marks: list[tuple[Amounts | float, int]] = field(default_factory=lambda: [(0.0, 0)])
    last_row: list[pa.Array] = field(default_factory=list)
    label_columns: set[int] = field(default_factory=set)


class Totals:
    """Looks through consecutive chunks.

    A label settles it in a column that is read as a name, a number or a date, and in the first.
    Elsewhere it must stand among numbers, or its row must be the sum of those above.
    """

    def __init__(
        self, header: list[str], mapping: Mapping, schema: pandera.DataFrameSchema
    ) -> None:
        self._header, self._above = header, _Above()
        self._ignored, self._classes, remarks = (
            {index for index, name in enumerate(header) if words.search(name)}
            for words in (_MEASURED, _CLASSES, _REMARKS)
        )
        self._decisive = {0} - self._ignored - self._classes - remarks
        self._naming: set[int] = set()
        self._meant: dict[int, list[str]] = {}
        for binding in (b for b in mapping.all_bindings if not b.derive):
            name, reads = binding.field, about(schema.columns[binding.field], "reads")
            columns = set(binding.columns)
            if name in _DESCRIBING:
                self._ignored |= columns
            elif is_own(name) and reads in ("code", "text"):
                self._classes |= columns
                self._decisive -= columns
            elif not binding.is_optional:
                self._decisive |= columns
                self._ignored -= columns
            if (
                reads in ("code", "text", "date", "year")
                and name not in _DESCRIBING
                and not is_own(name)
            ):
                self._naming |= columns
            if binding.spec.codes:
                self._meant |= {index: list(binding.spec.codes) for index in columns}
        # The columns in which words are to be expected, even below a number.
        self._wordy = self._classes | remarks | self._naming

    def find(self, chunk: Chunk, amounts: Amounts) -> Found:
        """`chunk` is not filled down, and `amounts` has a column for each measure of the catch."""
        found, labels = Found(), self._labels(chunk)
        starts = np.flatnonzero(np.diff(chunk.lines // FILE_STEP, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(chunk.lines)], strict=False):
            if (file := int(chunk.lines[start] // FILE_STEP)) != self._above.file:
                self._above = _Above(file)
            own = {index: np.flatnonzero(rows[start:end]) + start for index, rows in labels.items()}
            self._search(chunk, range(start, end), own, amounts, found)
            self._above.last_row = (
                [column.take([end - 1]) for column in chunk.cells]
                if end == len(chunk.lines)
                else []
            )
        return found

    def _labels(self, chunk: Chunk) -> dict[int, Mask]:
        labels = {}
        for index, texts in enumerate(chunk.coded):
            if index not in self._ignored and (rows := matching(texts, _POSSIBLE)) is not None:
                meant = pa.array([c.lower() for c in self._meant.get(index, [])], pa.string())
                written = pc.utf8_lower(pc.utf8_trim_whitespace(decoded(texts)))
                labels[index] = rows & ~as_mask(pc.is_in(written, meant))
        return labels

    def _search(
        self,
        chunk: Chunk,
        span: range,
        labels: dict[int, NDArray[np.intp]],
        amounts: Amounts,
        found: Found,
    ) -> None:
        """Goes through one file's rows, from one label to the next."""
        above, done = self._above, span.start
        stops = [stop for i, rows in labels.items() for stop in self._stops(chunk, span, i, rows)]
        for row, is_open, index, is_bare in sorted(stops):
            if row < done:
                continue
            self._add(chunk, range(done, row), amounts, found)
            done = row
            least = 1 if is_bare and index in above.label_columns else 2
            if not is_open or self._is_a_sum(amounts[row], least):
                found.labelled[row], done = index, row + 1
                above.marks.append((above.sums, above.count))
                above.label_columns.add(index)
            elif is_bare:
                label = f'"{chunk.cells[index][row].as_py().strip()}" in "{self._header[index]}"'
                found.possible[row] = (
                    f"The row has {label}, but is not a sum of those above. {_KEPT}"
                )
        self._add(chunk, range(done, span.stop), amounts, found)

    def _stops(
        self, chunk: Chunk, span: range, index: int, rows: NDArray[np.intp]
    ) -> list[tuple[int, bool, int, bool]]:
        """The labels of a column that matter: each one's row, whether it leaves doubt, its column,
        and whether it is a bare "Total"."""
        column, last = chunk.cells[index], self._above.last_row
        first = last[index] if last else pa.nulls(1, column.type)
        before = pa.concat_arrays([first, column[span.start : span.stop]]).take(rows - span.start)
        cells = column.take(rows)
        is_clear = _fits(cells, _CLEAR)
        is_sure = is_clear & (index in self._decisive)
        if index not in self._wordy:
            is_sure |= _fits(before, _NUMBER) & ~_fits(cells, _SENTENCE)
        is_bare = _fits(cells, _BARE) & (index not in self._classes)
        # A value that repeats the one above is no label, and nor is a remark on a complete row.
        is_new = ~as_mask(pc.equal(cells, before))
        is_apt = is_clear | is_bare | (index in self._naming) | self._lack_a_name(chunk, span, rows)
        kept = is_sure | (is_new & is_apt)
        facts = zip(rows[kept].tolist(), ~is_sure[kept], is_bare[kept], strict=True)
        return [(row, is_open, index, bare) for row, is_open, bare in facts]

    def _is_a_sum(self, amounts: Amounts, least: int) -> bool:
        """Of the rows since the file's start, or since one of the last few totals."""
        above = self._above
        return any(
            above.count - count >= least and _agree(amounts, above.sums - sums)
            for sums, count in (above.marks[0], *above.marks[-40:])
        )

    def _add(self, chunk: Chunk, span: range, amounts: Amounts, found: Found) -> None:
        """Counts ordinary rows. One that is the sum of all above, and lacks a name, may be a total."""
        if not span:
            return
        above, own = self._above, amounts[span.start : span.stop]
        known = np.where(own > 0, own, 0)
        sums = above.sums + np.cumsum(known, axis=0)
        before = sums - known
        reached = np.flatnonzero((known * 1.001 >= before).any(axis=1))
        reached = reached[above.count + reached >= _LEAST_ROWS]
        rows = span.start + reached[_agree(own[reached], before[reached])]
        for row in rows[self._lack_a_name(chunk, span, rows)].tolist():
            found.possible.setdefault(row, f"The row is the sum of all those above. {_KEPT}")
        above.sums, above.count = sums[-1], above.count + len(span)

    def _lack_a_name(self, chunk: Chunk, span: range, rows: NDArray[np.intp]) -> Mask:
        """Which rows lack a name or a date that others of the span have. All do if the file has no such column."""
        lacks = np.full(rows.size, not self._naming)
        for index in self._naming if rows.size else ():
            if chunk.cells[index][span.start : span.stop].null_count < len(span):
                lacks |= as_mask(pc.is_null(chunk.cells[index].take(rows)))
        return lacks


def _fits(texts: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(texts, pattern))


def _agree(amounts: Amounts, sums: Amounts | float) -> Mask:
    """Whether a row has an amount, and each that it has is its sum."""
    is_given = amounts > 0
    is_same = np.abs(amounts - sums) <= 1e-6 * amounts
    return np.asarray(is_given.any(axis=-1) & (is_same | ~is_given).all(axis=-1))
