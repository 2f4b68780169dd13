"""Saves rows, of which the first is the header, in each format."""

import csv
import io
from contextlib import suppress

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq


def as_csv(rows, delimiter=","):
    csv.writer(stream := io.StringIO(), delimiter=delimiter).writerows(rows)
    return stream.getvalue().encode()


def as_workbook(rows, merged=(), **cells):
    """`cells` are further values, by their place."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    for span in merged:
        book.active.merge_cells(span)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def as_parquet(rows, **options):
    """A column of several types is saved as text."""

    def column(cells):
        with suppress(pa.ArrowException):
            return pa.array(cells)
        return pa.array([None if cell is None else str(cell) for cell in cells])

    table = pa.table({name: column(cells) for name, *cells in zip(*rows, strict=True)})
    pq.write_table(table, stream := io.BytesIO(), **options)
    return stream.getvalue()


FORMATS = {"csv": as_csv, "xlsx": as_workbook, "parquet": as_parquet}
