"""The table that a mapping sees: joined, filtered, and with a column for each `sql`."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from catchbook.ingest.batches import REMARKS
from catchbook.ingest.formats.table import Chunk, Table, as_mask
from catchbook.ingest.shaping.computing import Computation, as_cells
from catchbook.ingest.shaping.joining import Joined, Rows, with_columns
from catchbook.ingest.shaping.parents import Parent


@dataclass
class Tally:
    """What became of the rows that did not reach the mapping, and where the others' parents are."""

    filtered: int = 0
    rejected: int = 0
    faults: list[pa.Table] = field(default_factory=list)
    # Runs of lines that have one parent: line, last_line, parent_id and parent_line.
    links: list[pa.Table] = field(default_factory=list)
    # The rows of the first parent that have a child, and those that have one that is not filtered.
    with_child: list[NDArray[np.intp]] = field(default_factory=list)
    with_wanted_child: list[NDArray[np.intp]] = field(default_factory=list)


class Shaped(Table):
    """`tally` is that of the last reading. While `shows_all`, no row is left out."""

    def __init__(
        self, joined: Joined, where: Computation | None, columns: dict[str, Computation]
    ) -> None:
        super().__init__()
        self._joined, self._where, self._columns = joined, where, columns
        self.notes, self.delimiter = joined.notes, joined.delimiter
        self.sheet, self.counts_from_1904 = joined.sheet, joined.counts_from_1904
        self.header = [*joined.header, *columns]
        self.tally, self.shows_all = Tally(), False

    def chunks(self) -> Iterator[Chunk]:
        return self.read()

    def read(self) -> Iterator[Chunk]:
        tally = Tally()
        for rows in self._joined.rows():
            is_wanted = np.ones(len(rows.chunk.lines), dtype=bool)
            if self._where:
                is_wanted = as_mask(self._where.run(rows)[0], null=True)
            computed = [as_cells(column.run(rows)[0]) for column in self._columns.values()]
            chunk = with_columns(rows.chunk, computed)
            yield chunk if self.shows_all else chunk.where(self._count(rows, is_wanted, tally))
        self.tally = tally

    def _count(self, rows: Rows, is_wanted: NDArray[np.bool_], tally: Tally) -> NDArray[np.bool_]:
        """Says which rows go on."""
        lines, is_kept = rows.chunk.lines, is_wanted.copy()
        for fault in rows.faults:
            names = pa.repeat(pa.scalar(fault.field, pa.string()), fault.rows.size)
            columns = [lines[fault.rows], names, fault.values, fault.reasons]
            tally.faults.append(
                pa.Table.from_arrays(columns, schema=REMARKS).filter(is_wanted[fault.rows])
            )
            is_kept[fault.rows] = False
        tally.filtered += int((~is_wanted).sum())
        tally.rejected += int((is_wanted & ~is_kept).sum())
        for parent, found in zip(self._joined.parents, rows.parents, strict=True):
            tally.links.append(_links(lines, np.where(is_wanted, found, -1), parent))
        if rows.parents:
            tally.with_child.append(_runs(rows.parents[0]))
            tally.with_wanted_child.append(_runs(rows.parents[0][is_wanted]))
            if rows.chunk.broken:
                tally.with_wanted_child.append(self._joined.parents_of_broken(rows.chunk))
        return is_kept


def _runs(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return rows.compress(np.diff(rows, prepend=-2) != 0)


def _links(lines: NDArray[np.int64], found: NDArray[np.intp], parent: Parent) -> pa.Table:
    starts = np.flatnonzero(np.diff(found, prepend=-2))
    ends = np.flatnonzero(np.diff(found, append=-2))
    has_parent = found[starts] >= 0
    starts, ends = starts[has_parent], ends[has_parent]
    return pa.table(
        {
            "line": lines[starts],
            "last_line": lines[ends],
            "parent_id": parent.file_ids[found[starts]],
            "parent_line": parent.lines[found[starts]],
        }
    )
