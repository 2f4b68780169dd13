"""Turns each row of a wide file into a record for each of its catch columns."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.convert import Converted
from catchbook.ingest.formats.table import as_mask, decoded
from catchbook.ingest.mapping import Mapping

Columns = dict[str, pa.Array]
Rows = NDArray[np.intp]


def every_cell(shared: Columns, own: list[Columns]) -> pa.Table:
    """The records of the first catch column, then of the second, and so on."""
    parts = [shared | columns for columns in own]
    for name in shared:
        if len({part[name].type for part in parts}) > 1:
            parts = [part | {name: decoded(part[name])} for part in parts]
    return pa.concat_tables(map(pa.table, parts))


def caught_rows(cells: dict[str, Converted], mapping: Mapping, size: int) -> Rows:
    """The rows on which one catch column gives a record."""
    gives = np.zeros(size, dtype=bool)
    for name, found in cells.items():
        distinct = found.values.dictionary
        if pa.types.is_floating(distinct.type):
            is_unknown = name in ("catch_kg", "catch_count") and not mapping.drops_blanks
            counts = (
                pc.not_equal(distinct, 0) if mapping.drops_zeros else pc.equal(distinct, distinct)
            )
            gives |= as_mask(counts, null=is_unknown)[found.values.indices.to_numpy()]
    return np.flatnonzero(gives)


def some_cells(
    shared: Columns, own: list[Columns], caught: list[Rows], nothing: Columns
) -> tuple[pa.Table, Rows]:
    """The records of the `caught` rows of each catch column, row by row, and the row of each.

    A row that caught nothing has the one record `nothing`, so that it still counts.
    """
    size = len(shared["line"])
    own, caught = [*own, nothing], [*caught, np.setdiff1d(np.arange(size), np.concatenate(caught))]
    order = np.argsort(np.concatenate(caught), kind="stable")
    rows = np.concatenate(caught)[order]
    names = {name for columns in own for name in columns}
    records = {}
    for name, column in shared.items():
        if name in names:
            parts = (decoded(c.get(name, column).take(r)) for c, r in zip(own, caught, strict=True))
            records[name] = pa.concat_arrays(parts).take(order)
        else:
            records[name] = column.take(rows)
    return pa.table(records), rows


def has_value(cells: list[Converted], value: float | None) -> bool:
    """Whether any of these columns has this value. A cell that was rejected has none."""
    for found in cells:
        distinct = found.values.dictionary
        is_it = as_mask(pc.is_null(distinct) if value is None else pc.equal(distinct, value))
        count = is_it[found.values.indices.to_numpy()].sum()
        if count > (found.rejected.size if value is None else 0):
            return True
    return False
