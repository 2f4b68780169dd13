"""Closes the gaps of a sheet that has a stray cell, because a sheet is held as one full rectangle."""

import io
import re
import zipfile
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?: (?![^>]*\br=)[^>]*)?>")
_MERGED = re.compile(rb'(<(?:\w+:)?mergeCell ref=")([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)')
# A longer run of empty rows or columns is cut to this.
_GAP = 10
# A sheet of fewer cells is read as it is.
_FEW_CELLS = 1_000_000
Places = NDArray[np.int64]


@dataclass
class Extent:
    """The rows and columns of a sheet that have a value or start a merged cell, counting from 1."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    # A cell may leave its place to be worked out from the one before, and then none can be moved.
    is_movable: bool = True

    def add(self, xml: bytes) -> None:
        """Takes in a part of the sheet."""
        cells = _FILLED_CELL.findall(xml)
        if xml.count(b"<c ") + xml.count(b"<c>") != len(cells) and _UNPLACED_CELL.search(xml):
            self.is_movable = False
        if b"mergeCell " in xml:
            cells += [found[1:3] for found in _MERGED.findall(xml)]
        self.columns.update(map(_column_number, {letters for letters, _ in cells}))
        self.rows.update(map(int, {row for _, row in cells}))

    @property
    def has_gaps(self) -> bool:
        """Whether the sheet is large, and closing its gaps would halve it."""
        cells = max(self.rows, default=0) * max(self.columns, default=0)
        is_large = self.is_movable and cells > _FEW_CELLS
        return is_large and cells > 2 * _kept(self.rows).size * _kept(self.columns).size

    @property
    def size(self) -> tuple[int, int]:
        """The rows and columns that will be held."""
        if self.has_gaps:
            return _kept(self.rows).size, _kept(self.columns).size
        return max(self.rows, default=0), max(self.columns, default=0)

    def lines(self) -> Places:
        """The sheet's own number for each row, once the gaps are closed."""
        return _kept(self.rows)


def without_gaps(package: zipfile.ZipFile, sheets: dict[str, Extent]) -> io.BytesIO:
    """A copy of the workbook in which the cells of these parts have been moved together."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in dict.fromkeys(package.namelist()):
            xml = package.read(name)
            copy.writestr(name, _moved(xml, sheets[name]) if name in sheets else xml)
    stream.seek(0)
    return stream


def _kept(filled: set[int]) -> Places:
    near = np.subtract.outer(np.fromiter(filled, np.int64), np.arange(_GAP + 1))
    return np.unique(near[near > 0])


def _moved(xml: bytes, extent: Extent) -> bytes:
    rows, columns = _kept(extent.rows), _kept(extent.columns)

    def place(letters: bytes, row: bytes) -> bytes:
        column = int(columns.searchsorted(_column_number(letters), "right"))
        return b"%b%d" % (_letters(column), rows.searchsorted(int(row), "right"))

    def cell(match: re.Match[bytes]) -> bytes:
        before, after = xml[match.start() : match.start(1)], xml[match.end(2) : match.end()]
        return before + place(match[1], match[2]) + after

    return _MERGED.sub(
        lambda m: m[1] + place(m[2], m[3]) + b":" + place(m[4], m[5]), _FILLED_CELL.sub(cell, xml)
    )


def _column_number(letters: bytes) -> int:
    return sum(int((letter - 64) * 26**place) for place, letter in enumerate(reversed(letters)))


def _letters(column: int) -> bytes:
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else b"") + bytes([65 + last])
