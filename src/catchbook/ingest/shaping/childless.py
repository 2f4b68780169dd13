"""The rows of the first parent that have no child, as a table that can be joined like a child."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from catchbook.ingest.formats.table import Chunk, Table, decoded
from catchbook.ingest.shaping.parent_files import CHUNK_ROWS
from catchbook.ingest.shaping.parents import Parent


class Childless(Table):
    """Some rows of one of a parent's files. It has only their keys, under the child's headers."""

    def __init__(self, parent: Parent, rows: NDArray[np.intp]) -> None:
        super().__init__()
        self._parent, self._rows = parent, rows
        self.header = list(parent.join.on)

    def read(self) -> Iterator[Chunk]:
        for start in range(0, self._rows.size, CHUNK_ROWS):
            rows = self._rows[start : start + CHUNK_ROWS]
            cells = [decoded(column.take(rows)) for column in self._parent.key_columns]
            yield Chunk(self._parent.lines[rows], cells)

    def chunks(self) -> Iterator[Chunk]:
        return self.read()
