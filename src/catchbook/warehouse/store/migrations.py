"""Brings a warehouse stored by an earlier release up to this one's format.

To change the layout of schema `store`, raise `FORMAT_VERSION`, add the statements that lead to it
here, and add a warehouse of the new format to `tests/formats`.
"""

from duckdb import DuckDBPyConnection

from catchbook.schemas.errors import CatchbookError

FORMAT_VERSION = 1
# The SQL that turns the format before into this one.
MIGRATIONS: dict[int, str] = {}


def migrate(db: DuckDBPyConnection, stored_version: int) -> None:
    """Runs on the private copy, so a failure leaves the published warehouse as it was."""
    if stored_version > FORMAT_VERSION:
        raise CatchbookError(
            f"warehouse.duckdb has format {stored_version}, and this version of catchbook knows "
            f"formats up to {FORMAT_VERSION}. Upgrade catchbook."
        )
    for version in range(stored_version + 1, FORMAT_VERSION + 1):
        db.execute(MIGRATIONS[version])
