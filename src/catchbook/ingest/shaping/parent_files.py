"""A file of a joined table, held in memory."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from catchbook.ingest.cells.dates import time_of_day
from catchbook.ingest.cells.values import Unsettled, clean
from catchbook.ingest.convert import Style
from catchbook.ingest.formats.table import Chunk, Table, decoded
from catchbook.ingest.shaping import keys
from catchbook.ingest.shaping.uses import Use, style_of
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.origin import Join

CHUNK_ROWS = 200_000


class RefusedParent(RefusedFile):
    """The fault is in a parent's file, and not in the one being read."""

    def __init__(self, file_id: int, problem: str) -> None:
        super().__init__(problem)
        self.file_id = file_id


def end_to_end(columns: list[pa.DictionaryArray]) -> pa.DictionaryArray:
    """One column. A text may be in its dictionary more than once."""
    if len(columns) == 1:
        return columns[0]
    starts = np.cumsum([0, *(len(column.dictionary) for column in columns)], dtype=np.int32)
    places = [c.indices.to_numpy() + start for c, start in zip(columns, starts, strict=False)]
    texts = pa.concat_arrays([pa.array([], pa.string()), *(c.dictionary for c in columns)])
    return pa.DictionaryArray.from_arrays(np.concatenate([starts[:0], *places]), texts, safe=False)


def blank_column(size: int) -> pa.DictionaryArray:
    """A column that a file lacks."""
    return pa.DictionaryArray.from_arrays(np.zeros(size, np.int32), pa.nulls(1, pa.string()))


class ParentFile(Table):
    """It has its own decimal mark and order of dates, whatever its children's are."""

    def __init__(self, table: Table, file_id: int, name: str, join: Join, key: str) -> None:
        super().__init__()
        self.file_id, self.name, self._decimal = file_id, name, join.decimal
        self.header, self.notes, self.delimiter = table.header, table.notes, table.delimiter
        self.sheet, self.counts_from_1904 = table.sheet, table.counts_from_1904
        for header in join.on.values():
            keys.need(self.header, header, key)
        lines, coded, stored = [np.empty(0, np.int64)], [], []
        self.broken: list[tuple[int, str, str]] = []
        for chunk in table.chunks():
            lines.append(chunk.lines)
            coded.append(chunk.coded)
            stored.append(chunk.numbers)
            self.broken += chunk.broken
        self.lines = np.concatenate(lines)
        self._columns = [end_to_end([c[i] for c in coded]) for i in range(len(self.header))]
        self._stored = {
            index: pa.concat_arrays([numbers[index] for numbers in stored])
            for index in (stored[0] if stored else ())
        }

    def read(self) -> Iterator[Chunk]:
        for start in range(0, len(self.lines), CHUNK_ROWS):
            rows = slice(start, start + CHUNK_ROWS)
            numbers = {index: column[rows] for index, column in self._stored.items()}
            yield Chunk(self.lines[rows], [decoded(c[rows]) for c in self._columns], numbers)

    def place(self, header: str) -> int | None:
        """Where a header is, if this file has it."""
        try:
            return keys.find(self.header, header)
        except RefusedFile as refusal:
            raise RefusedParent(self.file_id, str(refusal)) from refusal

    def column(self, header: str) -> pa.DictionaryArray:
        """A header's cells as they are written."""
        index = self.place(header)
        return blank_column(len(self.lines)) if index is None else self._columns[index]

    def style(self, uses: list[Use]) -> Style:
        """Like any file's, it is settled only if a cell needs that."""
        own = [
            replace(use, header=self.header[index])
            for use in uses
            if (use.is_numeric or use.is_dated) and (index := self.place(use.header)) is not None
        ]
        style = Style(self._decimal)
        try:
            if self.delimiter == ";" and not self._decimal:
                raise Unsettled
            for use in own:
                use.read_as(use.reads, self._distinct(use.header), style, self)
        except Unsettled:
            try:
                return style_of(self, own, self._decimal)
            except RefusedFile as refusal:
                problem = str(refusal).replace('"," for this source', '"," for this joined table')
                raise RefusedParent(self.file_id, problem) from refusal
        return style

    def numbers(self, header: str, style: Style) -> pa.Array:
        """The cells that are plain numbers."""
        if (index := self.place(header)) is None:
            return pa.nulls(len(self.lines), pa.float64())
        found = Use(header, "number").read_as(
            "number", self._distinct(header), Style(style.mark or "."), self
        )
        parsed = decoded(found.values).take(self._columns[index].indices)
        return pc.coalesce(self._stored[index], parsed) if index in self._stored else parsed

    def dates(self, use: Use, style: Style) -> pa.DictionaryArray:
        """The cells, with each date written like 2005-04-23."""
        index = self.place(use.header)
        if index is None or not (style.orders or self.counts_from_1904):
            return self.column(use.header)
        use, column = replace(use, header=self.header[index]), self._columns[index]
        days = decoded(use.read_as("date", self._distinct(use.header), style, self).values)
        texts = [
            f"{day} {time_of_day(clean(text)) or ''}".strip()
            if day and not text.startswith(str(day))
            else text
            for day, text in zip(days.to_pylist(), column.dictionary.to_pylist(), strict=True)
        ]
        return pa.DictionaryArray.from_arrays(column.indices, pa.array(texts, pa.string()))

    def _distinct(self, header: str) -> Chunk:
        texts = self.column(header).dictionary
        return Chunk(np.arange(len(texts)), [texts])
