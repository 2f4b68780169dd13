"""Copies the beginning of a large file, so that a first look at it is quick."""

import codecs
import gzip
import zlib
from pathlib import Path

from catchbook.ingest.formats.detect import is_text


def beginning(path: Path, size: int, target: Path) -> Path:
    """`target`, with the whole rows of about the first `size` bytes, or `path` if it has no more.

    A workbook is never cut, and a damaged file is left for its reader to refuse.
    """
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"PAR1":
        return _of_parquet(path, size, target)
    is_packed = magic.startswith(b"\x1f\x8b")
    if not (is_packed or is_text(path)):
        return path
    try:
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            head = stream.read(size + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return path
    if len(head) <= size:
        return path
    target.write_bytes(_whole_rows(head))
    return target if target.stat().st_size and is_text(target) else path


def _whole_rows(head: bytes) -> bytes:
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    encoding = marks.get(head[:2], "latin-1")
    text = head.decode(encoding, "ignore")
    end = "\n" if "\n" in text else "\r"
    cut = last = text.rfind(end)
    # A line end after an odd number of quotes is inside a cell, unless a quote is a stray one.
    quotes = text.count('"', 0, cut)
    while quotes % 2 and cut > max(last - 100_000, 0):
        earlier = text.rfind(end, 0, cut)
        quotes, cut = quotes - text.count('"', earlier + 1, cut), earlier
    return text[: (last if quotes % 2 else cut) + 1].encode(encoding)


def _of_parquet(path: Path, size: int, target: Path) -> Path:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            rows = size // (6 * max(file.metadata.num_columns, 1))  # about as many as in text
            if file.metadata.num_rows <= rows:
                return path
            pq.write_table(pa.Table.from_batches([next(file.iter_batches(rows))]), target)
    except (pa.ArrowException, OSError):
        return path
    return target
