"""Works out an expression for the rows of a chunk."""

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.convert import Converted, Style
from catchbook.ingest.formats.table import Chunk, Table, as_mask, coded, decoded
from catchbook.ingest.shaping.joining import Fault, Rows
from catchbook.ingest.shaping.parents import Cells
from catchbook.ingest.shaping.uses import Use
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.source import Source

if TYPE_CHECKING:
    from catchbook.schemas.header_expressions import Compiled

_NOT_YES_OR_NO = "It is neither yes nor no. Correct it."
_NEEDED_AS = {"number": "a number", "date": "a date", "time": "a date", "yes_no": "yes or no"}


@cache
def _database() -> duckdb.DuckDBPyConnection:
    from catchbook.schemas.expressions import sealed

    db = sealed()
    db.execute("set threads = 1")
    return db


class Computation:
    """An expression, bound to a table. `key` names it in messages, and `field` in rejects."""

    def __init__(
        self,
        compiled: "Compiled",
        key: str,
        field: str | None,
        uses: list[Use],
        table: Table,
        source: Source,
        style: Style,
    ) -> None:
        self._compiled, self._key, self._field, self._uses = compiled, key, field, uses
        self._places = [table.header.index(use.header) for use in uses]
        self._converters = [
            use.converter(index, source, style, table)
            for use, index in zip(uses, self._places, strict=True)
        ]

    def run(self, rows: Rows) -> tuple[pa.Array, NDArray[np.bool_]]:
        """The values, and which are unknown. A cell that made one so is added to the faults."""
        size, as_written = len(rows.chunk.lines), _as_written(rows)
        read = [
            converter.convert(as_written if use.reads == "text" else rows.chunk)
            for use, converter in zip(self._uses, self._converters, strict=True)
        ]
        columns, unreadable = {"position": pa.arange(0, size)}, []
        for number, (found, index) in enumerate(zip(read, self._places, strict=True)):
            is_bad = np.zeros(size, dtype=bool)
            is_bad[found.rejected], is_bad[found.doubted] = True, True
            unreadable.append(is_bad)
            columns[f"v{number}"] = decoded(found.values)
            columns[f"u{number}"] = pa.array(is_bad | rows.absent.get(index, False))
        value, is_unknown = self._evaluate(pa.table(columns))
        for use, found, is_bad in zip(self._uses, read, unreadable, strict=True):
            if (at := np.flatnonzero(is_bad & is_unknown)).size:
                rows.faults.append(self._fault(use, found, at))
        return (pc.if_else(is_unknown, None, value) if is_unknown.any() else value), is_unknown

    def _evaluate(self, inputs: pa.Table) -> tuple[pa.Array, NDArray[np.bool_]]:
        value = self._compiled.value
        if self._compiled.sql_type.startswith(("decimal", "float", "hugeint")):
            value = f"cast({value} as double)"
        elif self._compiled.sql_type not in ("double", "boolean"):
            value = f"cast({value} as varchar)"
        try:
            with _database().cursor() as db:
                db.register("inputs", inputs)
                query = f"select {value} as v, {self._compiled.is_unknown} as u from inputs"
                result = db.sql(query).to_arrow_table()
        except (duckdb.DataError, duckdb.InvalidInputException) as error:
            problem = str(error).split("\n")[0].partition("Error: ")[2].rstrip(".")
            raise RefusedFile(
                f"{self._key} cannot be worked out for it: {problem}. Correct the expression."
            ) from error
        return result["v"].combine_chunks(), as_mask(result["u"].combine_chunks())

    def _fault(self, use: Use, found: Converted, at: NDArray[np.intp]) -> Fault:
        reasons = pa.repeat(_NOT_YES_OR_NO, at.size)
        if found.rejected.size:
            reasons = found.reasons.take(np.searchsorted(found.rejected, at))
        start = f'{self._key} needs "{use.header}" as {_NEEDED_AS[use.reads]}.'
        reasons = pc.binary_join_element_wise(start, reasons, " ")
        return Fault(at, self._field or use.header, decoded(found.texts.take(at)), reasons)


def _as_written(rows: Rows) -> Chunk:
    if not rows.written:
        return rows.chunk
    cells = [decoded(rows.written.get(i, texts)) for i, texts in enumerate(rows.chunk.cells)]
    return replace(rows.chunk, cells=cells)


def as_cells(values: pa.Array) -> Cells:
    """A result as a file would hold it. A number is also kept as such, whatever the decimal mark."""
    if not pa.types.is_floating(values.type):
        return Cells(coded(values.cast(pa.string())), None)
    distinct = coded(values)
    numbers = distinct.dictionary
    is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 1e15))
    whole = pc.if_else(is_whole, numbers, None).cast(pa.int64(), safe=False)
    texts = pc.coalesce(whole.cast(pa.string()), numbers.cast(pa.string()))
    return Cells(pa.DictionaryArray.from_arrays(distinct.indices, texts), values)
