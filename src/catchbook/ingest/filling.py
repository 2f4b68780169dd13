"""Gives empty cells the value above them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from catchbook.ingest.formats.table import FILE_STEP, Chunk, as_mask


class FillDown:
    """Fills some columns of consecutive chunks.

    Nothing is carried into another file, or past a row that could not be split into its cells.
    """

    def __init__(self, columns: Iterable[int]) -> None:
        self._columns = sorted(set(columns))
        self._last_line = -1
        self._last: dict[int, tuple[str | None, float | None]] = {}

    def __call__(self, chunk: Chunk) -> Chunk:
        if not self._columns:
            return chunk
        # The last row of the chunk before goes first.
        lines = np.append(self._last_line, chunk.lines)
        broken = np.sort([line for line, _, _ in chunk.broken])
        is_start = np.ones(lines.size, dtype=bool)
        is_start[1:] = (np.diff(lines // FILE_STEP) > 0) | (
            np.diff(np.searchsorted(broken, lines)) > 0
        )
        cells, numbers = list(chunk.cells), dict(chunk.numbers)
        for index in self._columns:
            text, number = self._last.get(index, (None, None))
            texts = pa.concat_arrays([pa.array([text], cells[index].type), cells[index]])
            is_own = is_start | ~as_mask(pc.utf8_is_space(texts), null=True)
            rows = np.maximum.accumulate(np.where(is_own, np.arange(lines.size), 0))
            cells[index], text = texts.take(rows[1:]), texts[rows[-1]].as_py()
            if index in numbers:
                stored = pa.concat_arrays([pa.array([number], pa.float64()), numbers[index]])
                numbers[index], number = stored.take(rows[1:]), stored[rows[-1]].as_py()
            self._last[index] = text, number
        self._last_line = int(lines[-1])
        if broken.size and broken[-1] > self._last_line:
            self._last.clear()
        return replace(chunk, cells=cells, numbers=numbers)
