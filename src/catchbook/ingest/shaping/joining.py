"""Sets the cells of each row's parents beside its own."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from catchbook.ingest.filling import FillDown
from catchbook.ingest.formats.table import Chunk, Table, coded, decoded, header_key
from catchbook.ingest.shaping import keys
from catchbook.ingest.shaping.parent_files import blank_column
from catchbook.ingest.shaping.parents import Cells, Parent
from catchbook.ingest.shaping.uses import Use

BLANK_KEY = "It is blank, so the row cannot be joined. Fill it in."
# A parent's total would otherwise be taken for the catch of each of its children.
_ONLY_IF_NAMED = ("catch_kg", "catch_count")


@dataclass(frozen=True)
class Fault:
    """Why some rows of a chunk are rejected, unless they are filtered."""

    rows: NDArray[np.intp]
    field: str | None
    values: pa.Array
    reasons: pa.Array


@dataclass
class Rows:
    """A chunk on its way to the mapping."""

    chunk: Chunk
    # For each joined table, each row's parent there, or -1.
    parents: list[NDArray[np.intp]] = field(default_factory=list)
    # By column, the rows that have no such cell, because their parent or child is not there.
    absent: dict[int, NDArray[np.bool_]] = field(default_factory=dict)
    # By column, a parent's dates as its file has them, where the chunk has them rewritten.
    written: dict[int, pa.DictionaryArray] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


def with_columns(chunk: Chunk, added: list[Cells]) -> Chunk:
    """A wider chunk. Its columns are not dictionary-coded a second time."""
    first = len(chunk.cells)
    numbers = {first + i: c.numbers for i, c in enumerate(added) if c.numbers is not None}
    cells = [*chunk.cells, *(decoded(column.texts) for column in added)]
    wider = replace(chunk, cells=cells, numbers=chunk.numbers | numbers)
    vars(wider)["coded"] = [*chunk.coded, *(column.texts for column in added)]
    return wider


def offered_headers(
    header: list[str], parents: list[Parent], named: set[str], lacking: tuple[str, ...]
) -> dict[str, tuple[int, str]]:
    """The headers that parents add to a child's, each with its table's place and its name there.

    `named` has the headers that the configuration writes out. Only the first parent can stand
    in for those that the child is `lacking`.
    """
    taken = set(map(header_key, header))
    offered: dict[str, tuple[int, str]] = {}
    hidden = set(_ONLY_IF_NAMED) - set(map(header_key, named))
    for number, parent in enumerate(parents):
        own = {header_key(name): name for name in parent.header}
        offered |= {n: (number, n) for key, n in own.items() if key not in taken | hidden}
        taken |= {*own, *map(header_key, lacking)}
        for name in sorted(named):
            table, _, rest = name.partition(".")
            if table.casefold() == (parent.join.name or "").casefold() and header_key(rest) in own:
                offered[name] = (number, own[header_key(rest)])
    return offered


class Joined(Table):
    """A child's columns, then those `added` from parents, then any that it is `lacking`."""

    def __init__(
        self,
        child: Table,
        parents: list[Parent],
        added: dict[str, tuple[int, str]],
        lacking: list[str],
        key: str,
    ) -> None:
        super().__init__()
        self._child, self.parents, self.added, self._lacking = child, parents, added, lacking
        self.notes, self.delimiter = child.notes, child.delimiter
        self.sheet, self.counts_from_1904 = child.sheet, child.counts_from_1904
        self.header = [*child.header, *added, *lacking]
        self._read = [{n for at, n in added.values() if at == i} for i in range(len(parents))]
        self._cells: list[dict[str, Cells]] = []
        # The child's columns that are filled down, before any row is joined or filtered.
        self.filled: list[int] = []
        self.keys = []
        for number, parent in enumerate(parents):
            earlier = [*child.header, *(name for name, (at, _) in added.items() if at < number)]
            earlier += lacking
            names = [earlier[keys.need(earlier, name, key)] for name in parent.join.on]
            self.keys.append([self.header.index(name) for name in names])

    def prepare(self, uses: list[Use], as_numbers: bool) -> None:
        """Has each parent read its cells for these uses."""
        self._cells = []
        for number, parent in enumerate(self.parents):
            own = {name: there for name, (at, there) in self.added.items() if at == number}
            theirs = [replace(use, header=own[use.header]) for use in uses if use.header in own]
            self._cells.append(parent.cells(self._read[number], theirs, as_numbers))
            parent.headers_read |= self._read[number]

    def read(self) -> Iterator[Chunk]:
        return (rows.chunk for rows in self.rows())

    def chunks(self) -> Iterator[Chunk]:
        return self.read()

    def rows(self) -> Iterator[Rows]:
        """Every row of the child, whether or not it has parents."""
        for chunk in map(FillDown(self.filled), self._child.chunks()):
            rows, size = Rows(chunk), len(chunk.lines)
            columns = dict(enumerate(Cells(texts, None) for texts in chunk.coded))
            for index in range(len(self.header) - len(self._lacking), len(self.header)):
                columns[index], rows.absent[index] = (
                    Cells(blank_column(size), None),
                    np.ones(size, bool),
                )
            for number in range(len(self.parents)):
                self._join(rows, number, columns)
            added = [columns[index] for index in range(len(chunk.cells), len(self.header))]
            rows.chunk = with_columns(chunk, added)
            yield rows

    def parents_of_broken(self, chunk: Chunk) -> NDArray[np.intp]:
        """The first parents of rows that have too few or too many cells, as far as can be told."""
        texts = (text.partition("\n")[0][:10_000] for _, text, _ in chunk.broken)
        rows = [next(csv.reader([text], delimiter=self.delimiter or ","), []) for text in texts]
        found = []
        for shift in (0, len(self._child.header)):  # The fault may lie after the key, or before it.
            places = [index - shift for index in self.keys[0]]
            whole = [row for row in rows if all(-len(row) <= i < len(row) for i in places)]
            cells = [coded(pa.array([row[i] for row in whole], pa.string())) for i in places]
            found.append(self.parents[0].find(cells)[0])
        return np.concatenate(found)

    def _join(self, rows: Rows, number: int, columns: dict[int, Cells]) -> None:
        parent, key = (
            self.parents[number],
            [rows.written.get(i, columns[i].texts) for i in self.keys[number]],
        )
        found, is_blank = parent.find(key)
        rivals = parent.rivals(self._read[number])
        is_torn, is_orphan = rivals[found] >= 0, found < 0
        # A key that is not there is no fault of this row's.
        for index in rows.absent.keys() & self.keys[number] if parent.files else ():
            is_orphan &= ~rows.absent[index]
        waiting = f"No row of {', '.join(parent.join.files)} has this key. The row is loaded when one does."
        name = ", ".join(parent.join.on)
        for marked, reason in (
            (is_orphan & is_blank, BLANK_KEY),
            (is_orphan & ~is_blank, waiting),
            (is_torn, None),
        ):
            if (at := np.flatnonzero(marked)).size:
                reasons = (
                    pa.repeat(reason, at.size) if reason else parent.conflicts(found[at], rivals)
                )
                rows.faults.append(Fault(at, name, keys.written(key, at), reasons))
        rows.parents.append(found)
        is_absent = is_torn | (found < 0)
        # A parent's children mostly follow each other, so its cells are fetched once for them all.
        usable = np.where(is_absent, -1, found)
        is_start = np.diff(usable, prepend=-2) != 0
        heads, runs = pa.array(usable[is_start], mask=is_absent[is_start]), np.cumsum(is_start) - 1
        for index, (table, header) in enumerate(self.added.values(), len(self._child.header)):
            if table == number:
                cells = self._cells[number][header]
                numbers = None if cells.numbers is None else cells.numbers.take(heads).take(runs)
                columns[index] = Cells(_spread(cells.texts, heads, runs), numbers)
                if cells.written is not None:
                    rows.written[index] = _spread(cells.written, heads, runs)
                rows.absent[index] = is_absent


def _spread(
    texts: pa.DictionaryArray, heads: pa.Array, runs: NDArray[np.intp]
) -> pa.DictionaryArray:
    return coded(decoded(texts.take(heads))).take(runs)
