"""Questions put to the published warehouse."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import duckdb
from duckdb import DuckDBPyConnection

from catchbook.schemas.errors import CatchbookError, ConfigError

if TYPE_CHECKING:
    import pandas as pd

# What turns a result into the form that its caller wants: a DataFrame, or rows to print.
Table = TypeVar("Table")
Take = Callable[[duckdb.DuckDBPyRelation], Table]


@contextmanager
def query_errors() -> Iterator[None]:
    """Turns DuckDB's complaints about a user's query into plain errors."""
    try:
        yield
    except duckdb.ProgrammingError as error:
        raise ConfigError(str(error)) from error
    except duckdb.Error as error:
        raise CatchbookError(str(error)) from error


def checked(db: DuckDBPyConnection, text: str) -> str:
    """A user's query, once it is known to be one statement that only reads."""
    kinds = [statement.type.name for statement in db.extract_statements(text)]
    # DuckDB turns a pivot into several statements of its own.
    is_pivot = kinds == ["MULTI"] and re.match(r"(?i)\s*(pivot|select|from|with|\()", text)
    if kinds != ["SELECT"] and not is_pivot:
        raise ConfigError(
            "Give one query that only reads, such as: select * from effort limit 10. "
            "To change a value, use an override."
        )
    return text


def as_frame(result: duckdb.DuckDBPyRelation) -> "pd.DataFrame":
    """Through Arrow, which is several times faster. DuckDB's sum of integers is a wide decimal."""
    import pyarrow as pa

    table = result.to_arrow_table()
    for index, column in enumerate(table.schema):
        if pa.types.is_decimal(column.type):
            plain = pa.float64() if column.type.scale else pa.int64()
            table = table.set_column(index, column.name, table[index].cast(pa.string()).cast(plain))
    return table.to_pandas(date_as_object=False)
