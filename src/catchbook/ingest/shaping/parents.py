"""A joined table: the rows of all its files, found by their keys."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from catchbook.ingest.formats.table import header_key
from catchbook.ingest.shaping import keys
from catchbook.ingest.shaping.parent_files import ParentFile, end_to_end
from catchbook.ingest.shaping.uses import Use
from catchbook.schemas.settings.origin import Join


@dataclass(frozen=True)
class Cells:
    """A header's texts and, where the child's decimal mark might misread them, its numbers.

    Where its dates were rewritten, `written` has the file's own texts.
    """

    texts: pa.DictionaryArray
    numbers: pa.Array | None
    written: pa.DictionaryArray | None = None


class Parent:
    """Rows count on from file to file. The first row that has a key stands for the others.

    If `later_wins`, only the last file that has a key counts for it.
    """

    def __init__(self, join: Join, files: list[ParentFile], later_wins: bool) -> None:
        self.join, self.files = join, files
        self.header = list({header_key(h): h for f in files for h in f.header if h}.values())
        self.lines = np.concatenate([np.empty(0, np.int64), *(file.lines for file in files)])
        sizes = np.array([len(file.lines) for file in files], np.intp)
        self.file_of = np.repeat(np.arange(len(files), dtype=np.int32), sizes)
        self.file_ids = np.array([file.file_id for file in files], np.int32)[self.file_of]
        self.key_columns = [self.column(header) for header in join.on.values()]
        hashes, self.is_blank = keys.hashed(self.key_columns)
        groups, distinct = pd.factorize(hashes)
        self._keys = pd.Index(distinct)
        self.is_superseded = np.zeros(len(groups), dtype=bool)
        if later_wins:
            last_file = np.zeros(len(distinct), np.int32)
            np.maximum.at(last_file, groups, self.file_of)
            self.is_superseded = (self.file_of < last_file[groups]) & ~self.is_blank
        counting = np.flatnonzero(~self.is_superseded & ~self.is_blank)[::-1]
        # The extra last place answers for a key that is not there.
        self._first = np.full(len(distinct) + 1, -1, np.intp)
        self._first[groups[counting]] = counting
        self.first_row = self._first[groups]
        self.is_repeat = np.zeros(len(groups), dtype=bool)
        self.is_repeat[counting] = self.first_row[counting] != counting
        # The headers that any of the source's files has read.
        self.headers_read: set[str] = set()
        self._cells: dict[str, dict[str, Cells]] = {}
        self._rivals: dict[frozenset[str], NDArray[np.intp]] = {}

    def column(self, header: str) -> pa.DictionaryArray:
        """A header's cells as they are written. They are blank in a file that lacks it."""
        return end_to_end([file.column(header) for file in self.files])

    def find(
        self, key_columns: list[pa.DictionaryArray]
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The row for each key, or -1, and whether the key is blank."""
        hashes, is_blank = keys.hashed(key_columns)
        return self._first[self._keys.get_indexer(hashes)], is_blank

    def rivals(self, headers: set[str]) -> NDArray[np.intp]:
        """For each row, one that has its key and differs in any of these headers, or -1."""
        if (chosen := frozenset(headers)) not in self._rivals:
            rivals, repeats = np.full(len(self.lines) + 1, -1), np.flatnonzero(self.is_repeat)
            if repeats.size and chosen:
                hashes, _ = keys.hashed(map(self.column, sorted(chosen)))
                differing = repeats[hashes[repeats] != hashes[self.first_row[repeats]]][::-1]
                rivals[self.first_row[differing]] = differing
            self._rivals[chosen] = rivals
        return self._rivals[chosen]

    def place(self, row: int) -> str:
        """A row's file and line."""
        return f"{self.files[self.file_of[row]].name}, line {self.lines[row]}"

    def conflicts(self, rows: NDArray[np.intp], rivals: NDArray[np.intp]) -> pa.Array:
        """Why each of these rows, which have rivals, cannot be a parent."""
        distinct, places = np.unique(rows, return_inverse=True)
        reasons = [
            f"Rows that differ have this key: {self.place(row)} and {self.place(rivals[row])}. "
            "Remove or correct one of them."
            for row in distinct
        ]
        return pa.array(reasons, pa.string()).take(places)

    def cells(self, headers: set[str], uses: list[Use], as_numbers: bool) -> dict[str, Cells]:
        """These headers' cells, in a form that reads the same beside any child's."""
        if (asked := repr((sorted(headers), uses, as_numbers))) not in self._cells:
            styles = [(file, file.style(uses)) for file in self.files]
            as_numbers |= any(style.mark for _, style in styles)
            is_restated = any(style.orders or file.counts_from_1904 for file, style in styles)
            dated = {use.header: use for use in uses if use.is_dated and is_restated}
            numeric = {use.header for use in uses if use.is_numeric and as_numbers}
            found = {header: Cells(self.column(header), None) for header in headers}
            for header, use in dated.items():
                texts = end_to_end([file.dates(use, style) for file, style in styles])
                found[header] = Cells(texts, None, found[header].texts)
            for header in numeric:
                numbers = pa.concat_arrays([file.numbers(header, style) for file, style in styles])
                found[header] = replace(found[header], numbers=numbers)
            self._cells[asked] = found
        return self._cells[asked]
