"""Reads Parquet. A row's line is its position, counting from 1."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from catchbook.ingest.formats import limits
from catchbook.ingest.formats.table import Chunk, Table
from catchbook.schemas.errors import RefusedFile

_CHUNK_ROWS = 250_000


class Parquet(Table):
    """A Parquet file."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        try:
            with pq.ParquetFile(path) as file:
                names, layout = file.schema_arrow.names, file.metadata
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from error
        if not names:
            raise RefusedFile("it has no columns. Export it again, or remove it.")
        self._take_header([names], 0, 0)
        size = sum(layout.row_group(i).total_byte_size for i in range(layout.num_row_groups))
        limit = limits.unpacked_limit(path.stat().st_size)
        if max(size, layout.num_rows * len(names) // 8) > limit:
            raise RefusedFile(f"it unpacks to more than its limit of {limit:,} bytes. Split it.")

    def read(self) -> Iterator[Chunk]:
        line = 1
        try:
            with pq.ParquetFile(self._path) as file:
                for batch in file.iter_batches(_CHUNK_ROWS):
                    columns = [_plain(column) for column in batch.columns]
                    cells = [_text(column) for column in columns]
                    numbers = {
                        # Through its text, so that a 32-bit 0.1 stays 0.1.
                        index: (c if c.type == pa.float64() else cells[index]).cast(pa.float64())
                        for index, c in enumerate(columns)
                        if pa.types.is_floating(c.type) or pa.types.is_decimal(c.type)
                    }
                    yield Chunk(np.arange(line, line + len(batch)), cells, numbers)
                    line += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from error


def _plain(column: pa.Array) -> pa.Array:
    """Without dictionary coding, and with NaN as the blank that pandas means by it."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_nan(column), None, column)
    return column


def _text(column: pa.Array) -> pa.Array:
    if pa.types.is_duration(column.type):
        seconds = column.cast(pa.duration("s"), safe=False).cast(pa.int64()).cast(pa.string())
        return pc.binary_join_element_wise(seconds, "s", " ")
    try:
        text = column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        text = pa.array([v if v is None else str(v) for v in column.to_pylist()], pa.string())
    if pa.types.is_floating(column.type):
        # Long identifiers that R or pandas stored as doubles must not turn into exponents.
        is_whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e15))
        whole = pc.if_else(is_whole, column, None).cast(pa.int64(), safe=False)
        return pc.coalesce(whole.cast(pa.string()), text)
    return pc.if_else(pc.equal(text, ""), None, text)


def _damaged(error: Exception) -> RefusedFile:
    return RefusedFile(f"it is damaged or cut short ({error}). Export the Parquet file again.")
