"""Opens a user's file as tables: finds its sheets and the rows of each header."""

import csv
import io
import re
import tempfile
from collections import Counter
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineWorkbook, SheetTypeEnum

from catchbook.drafting.tables.samples import Sample
from catchbook.drafting.vocabulary.evidence import is_subheading
from catchbook.ingest.cells.values import BLANKS, TOTAL
from catchbook.ingest.formats import limits
from catchbook.ingest.formats.beginning import beginning
from catchbook.ingest.formats.detect import is_text, open_table
from catchbook.ingest.formats.encoding import Text
from catchbook.ingest.formats.table import Table, find_header, header_key
from catchbook.schemas.settings.saving import Saving

MOST_ROWS, _MOST_CELLS, _MOST_BYTES = 100_000, 2_000_000, 8 * 2**20
Rows = list[list[str]]


def samples_of(path: Path, label: str, share: float = 1) -> list[Sample]:
    """A sample of each sheet that has rows. `share` is the file's part of the usual sample."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        start = beginning(path, max(int(_MOST_BYTES * share), 2**18), scratch / "beginning")
        table = open_table(start, Saving(), set(), scratch)
        plain = unpacked if (unpacked := scratch / "unpacked").exists() else start
        if table.delimiter and len(table.header) == 1 and " " in table.header[0]:
            table = open_table(
                plain, Saving(), set(map(header_key, table.header[0].split())), scratch
            )
        tops = _top_rows(plain, table)
        found = []
        for sheet, rows in tops.items():
            saving: dict[str, Any] = {"sheet": sheet} if len(tops) > 1 else {}
            top, bottom = _header_rows(rows)
            saving |= {"header_rows": bottom - top + 1} if bottom > top else {}
            if rows and (saving or rows[top] != table.header):
                columns = zip_longest(*rows[top : bottom + 1], fillvalue="")
                wanted = {header_key(" ".join(filter(None, cells))) for cells in columns} - {""}
                table = open_table(plain, Saving(**saving), wanted, scratch)
            sample = _sample(table, label, share)
            sample.saving, sample.is_whole = saving, sample.is_whole and start == path
            sample.title = " ".join(cell for row in rows[:top] for cell in row if cell)
            found.append(sample)
        return found


def _top_rows(path: Path, table: Table) -> dict[str, Rows]:
    """The first rows of each sheet, as they are written."""
    tops: dict[str, list[Any]] = {}
    if table.sheet is not None:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        for name in (s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet):
            if (sheet := book.get_sheet_by_name(name)).start is not None:
                tops[name] = list(islice(sheet.iter_rows(), limits.HEADER_SEARCH_ROWS))
    elif table.delimiter and is_text(path):
        head = next(Text(path, None).blocks(2**16), b"").decode(errors="ignore")
        reader = csv.reader(io.StringIO(head), delimiter=table.delimiter, skipinitialspace=True)
        try:
            tops[""] = list(islice(reader, limits.HEADER_SEARCH_ROWS))
        except csv.Error:
            tops[""] = []
    return {
        name: [[_text(cell) for cell in row] for row in rows] for name, rows in tops.items()
    } or {"": []}


def _text(cell: object) -> str:
    is_whole = isinstance(cell, float) and cell.is_integer()
    return " ".join((str(cell).removesuffix(".0") if is_whole else str(cell)).split())


def _is_data(row: list[str]) -> bool:
    """Whether it has a number or a date, besides years, which may be headers."""
    numbers = [cell for cell in row if re.fullmatch(r"-?\d[\d.,:/ -]*", cell)]
    return any(not re.fullmatch(r"(19|20)\d\d([-/]\d\d(\d\d)?)?", cell) for cell in numbers)


def _is_heading(row: list[str]) -> bool:
    """Whether it could be a row of a header, and is no title or comment."""
    return any(row[1:]) and not _is_data(row) and not row[0].startswith("#")


def _header_rows(rows: Rows) -> tuple[int, int]:
    """The positions of the header's first and last rows."""
    if not rows:
        return 0, 0
    top = find_header(rows, set())[1]
    if top and _is_data(rows[top]) and _is_heading(rows[top - 1]):
        top -= 1
    bottom = top
    while bottom < min(top + 2, len(rows) - 2) and _is_heading(below := rows[bottom + 1]):
        cells = [cell for cell in below if cell]
        has_gaps = any(cell and not above for cell, above in zip(below, rows[bottom], strict=False))
        is_over_data = _is_data(rows[bottom + 2])
        if sum(map(is_subheading, cells)) < len(cells) / 2 and not (has_gaps and is_over_data):
            break
        bottom += 1
    while top and bottom - top < 2 and _is_heading(above := rows[top - 1]):
        columns = list(zip_longest(*rows[top : bottom + 1], fillvalue=""))
        under = [cells for cells, cell in zip(columns, above, strict=False) if cell]
        named = [cells for cells in columns if any(cells)]
        is_bare = all(is_subheading(" ".join(cells)) or not any(cells) for cells in under)
        is_doubled = top == bottom and len(set(named)) < len(named)
        if not (is_bare or is_doubled or not all(map(any, under))):
            break
        top -= 1
    return top, bottom


def _sample(table: Table, label: str, share: float) -> Sample:
    most = max(int(share * min(MOST_ROWS, _MOST_CELLS // max(len(table.header), 1))), 500)
    chunks, size = [], 0
    for chunk in table.chunks():
        chunks.append(chunk)
        if (size := size + len(chunk.lines)) > most:
            break
    counts, columns = Counter(table.header), {}
    for index, header in enumerate(table.header):
        if header and counts[header] == 1:
            cells = pa.chunked_array([chunk.cells[index] for chunk in chunks], pa.string())[:most]
            cells = pc.utf8_trim_whitespace(cells.fill_null(""))
            is_blank = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(BLANKS)))
            columns[header] = pd.Series(pc.if_else(is_blank, "", cells), dtype="str")
    rows = pd.DataFrame(columns)
    for header in list(columns)[:3]:
        rows = rows[~rows[header].str.contains(re.sub(r"\((?!\?)", "(?:", TOTAL))]
    doubled = [header for header, count in counts.items() if header and count > 1]
    return Sample([label], rows.reset_index(drop=True), is_whole=size <= most, doubled=doubled)
