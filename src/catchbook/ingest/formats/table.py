"""What every file reader gives: a header, and rows of text with their line numbers."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.formats import limits
from catchbook.schemas.errors import RefusedFile

# More lines than any file has.
FILE_STEP = 2**40


@dataclass(frozen=True)
class Chunk:
    """Consecutive data rows."""

    lines: NDArray[np.int64]
    cells: list[pa.Array]
    # By column, the cells that the file stores as numbers, and which no decimal mark affects.
    numbers: dict[int, pa.Array] = field(default_factory=dict)
    # Rows that cannot be split into the header's columns: line, text and reason.
    broken: list[tuple[int, str, str]] = field(default_factory=list)

    @cached_property
    def coded(self) -> list[pa.DictionaryArray]:
        """The same cells, with each distinct text held once."""
        return [coded(column) for column in self.cells]

    def where(self, keep: NDArray[np.bool_]) -> "Chunk":
        """The rows that `keep` marks."""
        if keep.all():
            return self
        mask = pa.array(keep)
        numbers = {index: values.filter(mask) for index, values in self.numbers.items()}
        cells = [column.filter(mask) for column in self.cells]
        return Chunk(self.lines[keep], cells, numbers, self.broken)


def coded(texts: pa.Array) -> pa.DictionaryArray:
    """Distinct values and each row's place among them. Null is a value like any other."""
    return pc.dictionary_encode(texts, null_encoding="encode")


def decoded(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """The plain values of a column that may be dictionary-coded."""
    if not pa.types.is_dictionary(column.type):
        return column
    if isinstance(column, pa.ChunkedArray):
        return pa.chunked_array(map(decoded, column.chunks), column.type.value_type)
    return column.dictionary.take(column.indices)


class Table(ABC):
    """A file, opened at its header."""

    header: list[str]
    delimiter: str | None = None
    sheet: str | None = None
    counts_from_1904 = False

    def __init__(self) -> None:
        # Doubts about the whole file: the name of the check, and its line and message.
        self.notes: dict[str, tuple[int | None, str]] = {}
        # The columns that hold amounts of catch. A merged cell there is not repeated on its rows.
        self.amounts: set[int] = set()
        # The keys of the headers of hours. A workbook may show those as a time on some day of 1900.
        self.durations: set[str] = set()

    @abstractmethod
    def read(self) -> Iterator[Chunk]:
        """Everything below the header, blank rows and all."""

    def chunks(self) -> Iterator[Chunk]:
        """The data rows, without blank and comment rows. Each call starts from the top."""
        for chunk in map(_without_filler, self.read()):
            _check_cell_lengths(chunk)
            yield chunk

    def _take_header(
        self, rows: Sequence[Sequence[str]], index: int, line: int, height: int = 1
    ) -> None:
        """The header is the `height` rows that end at `index`."""
        top = max(index + 1 - height, 0)
        self.header = [" ".join(cell.split()) for cell in _stacked(rows[top : index + 1])]
        if len(self.header) > limits.MAX_COLUMNS:
            raise RefusedFile(
                f"it has {len(self.header):,} columns, and the limit is {limits.MAX_COLUMNS:,}. "
                "Remove the columns that are not needed."
            )
        named = sum(map(bool, self.header))
        if any(_looks_like_data(row, named) for row in rows[:top]):
            self.notes["rows_above_header"] = (
                line,
                f"Rows above the header on line {line} look like data, and were not read.",
            )


@lru_cache(65536)
def header_key(name: str) -> str:
    """What two spellings of one header have in common."""
    return re.sub(r"[\s_.-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def _stacked(rows: Sequence[Sequence[str]]) -> Sequence[str]:
    """Several rows as one header. A blank in an upper row takes the cell to its left."""
    if len(rows) == 1:
        return rows[0]
    header, above = [], [""] * len(rows)
    for column in zip_longest(*rows, fillvalue=""):
        cells = [cell.strip() for cell in column]
        # A new heading ends those below it that belonged to the last.
        first = next((n for n, cell in enumerate(cells) if cell), None)
        if first is not None:
            above = above[:first] + cells[first:]
        header.append("" if first is None else " ".join(filter(None, above)))
    return header


def find_header(
    rows: Sequence[Sequence[str]], wanted: set[str], height: int = 1
) -> tuple[tuple[int, int], int]:
    """The header's score, and the position of the last of its `height` rows among a file's first.

    It is the first row that names most of the `wanted` columns. With none to look for, it is the
    first row that is about as full as the fullest.
    """
    if 1 < height <= len(rows):
        stacks = [rows[top : top + height] for top in range(len(rows) - height + 1)]
        score, top = find_header([_stacked(s) if _filled(s[0]) else [] for s in stacks], wanted)
        return score, top + height - 1
    named = {cell for cell in set(chain.from_iterable(rows)) if header_key(cell) in wanted}
    hits = [len(set(map(header_key, named.intersection(row)))) for row in rows]
    if max(hits, default=0):
        index = hits.index(max(hits))
        return (hits[index], _filled(rows[index])), index
    filled = list(map(_filled, rows))
    if not any(filled):
        return (0, 0), 0
    usual = sorted(count for count in filled if count)[sum(map(bool, filled)) // 2]
    index = next(i for i, count in enumerate(filled) if count >= 0.8 * usual)
    return (0, min(usual, filled[index])), index


def _filled(row: Sequence[str]) -> int:
    return 0 if _is_comment(row) else sum(map(bool, map(str.strip, row)))


def _is_comment(row: Sequence[str]) -> bool:
    return bool(row) and row[0].startswith("# ")


def _looks_like_data(row: Sequence[str], width: int) -> bool:
    filled = [cell for cell in row if cell.strip()]
    numeric = sum(bool(re.fullmatch(r"\s*-?[\d.,]+\s*", cell)) for cell in filled)
    return not _is_comment(row) and numeric >= 1 and len(filled) >= max(3, 0.7 * width)


def _check_cell_lengths(chunk: Chunk) -> None:
    for index, column in enumerate(chunk.cells):
        if chunk.coded[index].dictionary.nbytes <= limits.MAX_CELL_BYTES:
            continue
        lengths = pc.binary_length(column)
        if (longest := pc.max(lengths).as_py() or 0) > limits.MAX_CELL_BYTES:
            line = chunk.lines[pc.index(lengths, longest).as_py()]
            raise RefusedFile(
                f"line {line}, column {index + 1} has a cell of {longest:,} bytes, and the limit "
                f"is {limits.MAX_CELL_BYTES:,}. Shorten it."
            )


def as_mask(condition: pa.Array, null: bool = False) -> NDArray[np.bool_]:
    """An Arrow condition as a numpy mask."""
    known = condition.fill_null(null) if condition.null_count else condition
    return np.asarray(known.to_numpy(zero_copy_only=False), dtype=bool)


def _is_blank(column: pa.Array) -> NDArray[np.bool_]:
    return as_mask(pc.utf8_is_space(column), null=True)


def _without_filler(chunk: Chunk) -> Chunk:
    """Drops blank and comment rows. A data row that was commented out counts as broken."""
    first = chunk.cells[0]
    marked = as_mask(pc.starts_with(first, "#"))
    candidates = np.flatnonzero(_is_blank(first) | marked)
    for column in chunk.cells[1:]:
        if candidates.size:
            candidates = candidates[_is_blank(column.take(candidates))]
    keep = np.ones(len(first), dtype=bool)
    keep[candidates] = False
    if marked.any():
        commented = np.flatnonzero(keep & as_mask(pc.starts_with(first, "# ")))
        reason = 'The row starts with "# ", so it may be a comment. Remove the row or the mark.'
        texts = first.take(commented).to_pylist()
        found = [(int(n), t, reason) for n, t in zip(chunk.lines[commented], texts, strict=True)]
        chunk = replace(chunk, broken=chunk.broken + found)
        keep[commented] = False
    return chunk.where(keep)
