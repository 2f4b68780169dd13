"""Reads one sheet of an Excel workbook."""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from catchbook.ingest.formats import limits
from catchbook.ingest.formats.package import Package, inspect
from catchbook.ingest.formats.table import Chunk, Table, find_header, header_key
from catchbook.schemas.errors import RefusedFile, suggest
from catchbook.schemas.settings.saving import Saving

_CHUNK_ROWS = 100_000
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,
    EOFError,
    ParseError,
    KeyError,
)
# By first row: the column and the last row of each cell that is merged downwards.
_Merged = dict[int, list[tuple[int, int]]]
_XLS_START = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")
_XLS_DATE_MODE, _XLS_END = 0x22, 0x0A


class Workbook(Table):
    """The sheet that the source names, or else the one that has its columns."""

    def __init__(self, path: Path, source: Saving, wanted: set[str]) -> None:
        super().__init__()
        try:
            is_zip = zipfile.is_zipfile(path)
            package = inspect(path) if is_zip else Package(_xls_counts_from_1904(path.read_bytes()))
            with package.copy or path.open("rb") as stream:
                book = CalamineWorkbook.from_filelike(stream)
            sheets = {name: book.get_sheet_by_name(name) for name in _candidates(book, source)}
        except _DAMAGE as error:
            raise RefusedFile(
                f"it cannot be opened as a workbook ({error}). It may be damaged or have a "
                "password. Save it again as .xlsx or CSV."
            ) from error
        self.counts_from_1904 = package.counts_from_1904
        if package.uncomputed:
            self.notes["formula_not_computed"] = (
                None,
                f"Cell {package.uncomputed} has a formula with no stored result, so it reads as "
                "blank. Open the workbook in Excel and save it.",
            )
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
        lines = package.lines.get(self.sheet)
        self._lines = np.arange(1, (self._sheet.end or (0, 0))[0] + 2) if lines is None else lines
        line = int(self._lines[self._header_index])
        self._take_header(heads[self.sheet], self._header_index, line, source.header_rows)

    def read(self) -> Iterator[Chunk]:
        first = self._header_index + 1
        rows: Iterator[list[Any]] = islice(self._sheet.iter_rows(), first, None)
        if merged := self._merged_down():
            rows = _unmerged(rows, first, merged)
        filled = ((n, row) for n, row in enumerate(rows, first) if row.count("") < len(row))
        hours = [i for i, name in enumerate(self.header) if header_key(name) in self.durations]
        size = min(_CHUNK_ROWS, limits.CHUNK_CELLS // max(len(self.header), 1))
        while block := dict(islice(filled, size)):
            columns = list(zip(*block.values(), strict=True))
            for index in hours:
                columns[index] = tuple(_as_hours(v, self.counts_from_1904) for v in columns[index])
            cells = [pa.array([_text(v) or None for v in c], pa.string()) for c in columns]
            numbers = {
                index: pa.array([v if type(v) is float else None for v in column], pa.float64())
                for index, column in enumerate(columns)
            }
            yield Chunk(self._lines[list(block)], cells, numbers)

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


def _xls_counts_from_1904(content: bytes) -> bool:
    """Follows the records from the start of the workbook's stream to the one that says so."""
    start = _XLS_START.search(content)
    place = start.start() if start else len(content)
    while place + 6 <= len(content):
        kind, size, value = struct.unpack_from("<HHH", content, place)
        if kind in (_XLS_DATE_MODE, _XLS_END):
            return bool(kind == _XLS_DATE_MODE and value == 1)
        place += 4 + size
    return False


def _as_hours(value: object, from_1904: bool) -> object:
    """Under a format such as h:mm, 30 hours arrive as 06:00 on the first day of the calendar."""
    if not isinstance(value, date):
        return value
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    since = moment - (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31))
    return since if 0 <= since.days < 59 else value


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
