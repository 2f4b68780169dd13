"""Reads one sheet of an Excel workbook."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from catchbook.ingest.formats import limits
from catchbook.ingest.formats.table import Chunk, Table, find_header
from catchbook.schemas.errors import RefusedFile, suggest
from catchbook.schemas.settings.saving import Saving

_CHUNK_ROWS = 100_000
# By first row: the column and the last row of each cell that is merged downwards.
_Merged = dict[int, list[tuple[int, int]]]
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


class Workbook(Table):
    """The sheet that the source names, or else the one that has its columns."""

    def __init__(self, path: Path, source: Saving, wanted: set[str]) -> None:
        super().__init__()
        try:
            if zipfile.is_zipfile(path):
                self._inspect(path)
            with path.open("rb") as stream:
                book = CalamineWorkbook.from_filelike(stream)
            sheets = {name: book.get_sheet_by_name(name) for name in _candidates(book, source)}
        except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise RefusedFile(
                f"it cannot be opened as a workbook ({error}). It may be damaged or have a "
                "password. Save it again as .xlsx or CSV."
            ) from error
        heads = {name: _first_rows(sheet) for name, sheet in sheets.items()}
        found = {
            name: find_header(rows, wanted, source.header_rows)
            for name, rows in heads.items()
            if rows
        }
        if not found:
            raise RefusedFile("it is empty. Export it again, or remove it.")
        self.sheet = max(found, key=lambda name: found[name][0])
        (hits, _), self._header_index = found[self.sheet]
        rivals = [name for name in found if hits and found[name][0][0] > 0.75 * hits]
        if len(rivals) > 1:
            raise RefusedFile(
                f"the sheets {', '.join(rivals)} all have this source's columns. Choose with "
                f'sheet = "{self.sheet}", and give each further sheet a source of its own.'
            )
        if others := [name for name in found if name != self.sheet and found[name][0][0] > 1]:
            self.notes["sheet_not_read"] = (
                None,
                f"Only the sheet {self.sheet} was read, but {', '.join(others)} has some of the same "
                "columns. Set `sheet` for this source to confirm.",
            )
        self._sheet = sheets[self.sheet]
        self._take_header(
            heads[self.sheet], self._header_index, self._header_index + 1, source.header_rows
        )

    def _inspect(self, path: Path) -> None:
        """Refuses a workbook that would exhaust memory, before it is opened."""
        with zipfile.ZipFile(path) as package:
            names = package.namelist()
            if "xl/workbook.xml" not in names:
                raise RefusedFile(
                    "it is a zip file but not an .xlsx workbook. Unpack it, or save it as .xlsx."
                )
            size = sum(part.file_size for part in package.infolist())
            limit = min(limits.MAX_WORKBOOK_BYTES, limits.unpacked_limit(path.stat().st_size))
            if size > limit:
                raise RefusedFile(
                    f"it unpacks to {size:,} bytes, and the limit for it is {limit:,}. "
                    "Save the sheet as CSV."
                )
            settings = package.read("xl/workbook.xml")
            self.counts_from_1904 = bool(re.search(rb'date1904="(1|true)"', settings))
            for name in names:
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                    self._inspect_sheet(package, name)

    def _inspect_sheet(self, package: zipfile.ZipFile, name: str) -> None:
        width = height = 0
        with package.open(name) as stream:
            tail = b""
            while block := stream.read(8 * 2**20):
                block, tail = tail + block, block[-1024:]
                if cells := _FILLED_CELL.findall(block):
                    width = max(width, *map(_column_number, {letters for letters, _ in cells}))
                    height = max(height, *map(int, {row for _, row in cells}))
                if b"<f" in block and (formula := _UNCOMPUTED.search(block)):
                    self.notes["formula_not_computed"] = (
                        None,
                        f"Cell {formula[1].decode()} has a formula with no stored result, so it "
                        "reads as blank. Open the workbook in Excel and save it.",
                    )
                if width * height > limits.MAX_SHEET_CELLS:
                    raise RefusedFile(
                        f"a sheet spans {height:,} rows and {width:,} columns, and the limit is "
                        f"{limits.MAX_SHEET_CELLS:,} cells. Delete any stray cell far from the table."
                    )

    def read(self) -> Iterator[Chunk]:
        line = self._header_index + 2
        rows: Iterator[list[Any]] = islice(self._sheet.iter_rows(), self._header_index + 1, None)
        if merged := self._merged_down():
            rows = _unmerged(rows, self._header_index + 1, merged)
        size = min(_CHUNK_ROWS, limits.CHUNK_CELLS // max(len(self.header), 1))
        while block := list(islice(rows, size)):
            columns = list(zip(*block, strict=True))
            cells = [pa.array([_text(v) or None for v in c], pa.string()) for c in columns]
            numbers = {
                index: pa.array([v if type(v) is float else None for v in column], pa.float64())
                for index, column in enumerate(columns)
            }
            yield Chunk(np.arange(line, line + len(block)), cells, numbers)
            line += len(block)

    def _merged_down(self) -> _Merged:
        merged = _Merged()
        _, margin = self._sheet.start or (0, 0)
        for (top, left), (bottom, _) in self._sheet.merged_cell_ranges or []:
            column = left - margin
            if bottom > top and 0 <= column < len(self.header) and column not in self.amounts:
                merged.setdefault(top, []).append((column, bottom))
        return merged


def _unmerged(rows: Iterator[list[Any]], first: int, merged: _Merged) -> Iterator[list[Any]]:
    """Gives a merged cell's value to each of its rows that has any value of its own."""
    spans: list[tuple[int, int, object]] = []
    for number, row in enumerate(rows, first):
        spans = [span for span in spans if span[1] >= number]
        if spans and any(str(cell).strip() for cell in row):
            for column, _, value in spans:
                row[column] = value if row[column] == "" else row[column]
        spans += [(column, bottom, row[column]) for column, bottom in merged.get(number, [])]
        yield row


def _candidates(book: CalamineWorkbook, source: Saving) -> list[str]:
    names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if source.sheet is None:
        return names
    asked = str(source.sheet).strip().casefold()
    if isinstance(source.sheet, int) and 1 <= source.sheet <= len(names):
        return [names[source.sheet - 1]]
    if named := [name for name in names if name.strip().casefold() == asked]:
        return named[:1]
    raise RefusedFile(f'it has no sheet "{source.sheet}". {suggest(asked, names)}')


def _first_rows(sheet: CalamineSheet) -> list[list[str]]:
    if sheet.start is None:
        return []
    return [list(map(_text, row)) for row in islice(sheet.iter_rows(), limits.HEADER_SEARCH_ROWS)]


def _column_number(letters: bytes) -> int:
    return sum(int((letter - 64) * 26**place) for place, letter in enumerate(reversed(letters)))


def _text(value: object) -> str:
    """A cell as a CSV file would hold it. Error cells arrive empty."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime) and value.year < datetime.max.year:
        value += timedelta(seconds=0.5)
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="seconds")
    return str(value)
