"""Joins small files of one layout, because converting a chunk has a fixed cost."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from catchbook.ingest.formats.table import FILE_STEP, Chunk, Table
from catchbook.ingest.records import Batch, Records


class Bundle(Table):
    """Text files with the same `Records.layout`. Each one's lines count on from `FILE_STEP` more."""

    def __init__(self) -> None:
        super().__init__()
        self.files: dict[str, Records] = {}
        self.rows = 0
        self._chunks: list[Chunk] = []

    def add(self, name: str, records: Records) -> None:
        """Reads a file's rows. If it is refused, the bundle stays as it was."""
        start = len(self.files) * FILE_STEP
        chunks = [
            Chunk(c.lines + start, c.cells, broken=[(n + start, t, w) for n, t, w in c.broken])
            for c in records.table.read()
        ]
        self._chunks += chunks
        self.rows += sum(len(chunk.lines) for chunk in chunks)
        self.header = records.table.header
        self.files[name] = records

    def read(self) -> Iterator[Chunk]:
        """All the files' rows, as one chunk."""
        if chunks := self._chunks:
            yield Chunk(
                np.concatenate([chunk.lines for chunk in chunks]),
                [pa.concat_arrays(parts) for parts in zip(*(c.cells for c in chunks), strict=True)],
                broken=[row for chunk in chunks for row in chunk.broken],
            )

    def convert(self) -> tuple[list[Batch], list[int]]:
        """The records, and the rows read of each file. If this fails, the files must be read singly."""
        batches, counts = [], np.zeros(len(self.files), dtype=np.int64)
        for chunk in self.chunks():
            batches.append(next(iter(self.files.values())).convert(chunk))
            lines = np.append(chunk.lines, np.array([n for n, _, _ in chunk.broken], np.int64))
            counts += np.bincount(lines // FILE_STEP, minlength=counts.size)
        return batches, counts.tolist()
