"""Limits on input files. They lie far above real use, and stop a damaged file from hanging a run."""

MAX_COLUMNS = 2_000
MAX_CELL_BYTES = 100_000
MAX_ROW_BYTES = 4_000_000
MAX_UNPACKED_BYTES = 64 * 2**30
# A packed file may grow this many times over, or to the allowance if that is more.
MAX_PACKING_RATIO = 200
UNPACKED_ALLOWANCE_BYTES = 128 * 2**20
MAX_WORKBOOK_BYTES = 2 * 2**30
MAX_SHEET_CELLS = 50_000_000
# A chunk of a file with many columns has fewer rows.
CHUNK_CELLS = 8_000_000
# The header must be among this many first rows.
HEADER_SEARCH_ROWS = 100


def unpacked_limit(packed_bytes: int) -> int:
    """The most that a packed file of this size may unpack to."""
    return min(MAX_UNPACKED_BYTES, max(UNPACKED_ALLOWANCE_BYTES, packed_bytes * MAX_PACKING_RATIO))
