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
_ONLY_READS = (
    "Give one query that only reads, such as: select * from effort limit 10. "
    "To change a value, use an override. To save a result, use --format csv and > FILE."
)
# Words that start a statement, which DuckDB may allow inside a query.
_WRITING_WORDS = {"copy", "export", "attach", "install", "call", "pragma"}
_READERS = re.compile(
    r"(read|parquet|sniff|duckdb|pragma)_\w+|json_(each|tree)|glob|range|generate_series|unnest|repeat"
    r"|summary|histogram"
)


@contextmanager
def query_errors() -> Iterator[None]:
    """Turns DuckDB's complaints about a user's query into plain errors."""
    try:
        yield
    except duckdb.PermissionException as error:
        raise ConfigError(f"{error}\n{_ONLY_READS}") from error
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
        raise ConfigError(_ONLY_READS)
    if _could_write(db, text):
        db.execute("set enable_external_access = false; set lock_configuration = true")
    return text


def _could_write(db: DuckDBPyConnection, text: str) -> bool:
    """Whether a query has a word by which it might write a file. DuckDB cannot allow reading alone."""
    starts = [start for start, _ in duckdb.tokenize(text)]
    encoded, words = text.encode(), set()
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        token = encoded[start:end].decode(errors="replace").lower()
        if not token.startswith("'"):
            words |= set(re.findall(r"\w+", token))
    query = "select distinct function_name from duckdb_functions() where function_type ^@ 'table'"
    functions = {name for (name,) in db.execute(query).fetchall() if not _READERS.fullmatch(name)}
    return bool(words & (functions | _WRITING_WORDS))


def as_frame(result: duckdb.DuckDBPyRelation) -> "pd.DataFrame":
    """Through Arrow, which is several times faster. DuckDB's sum of integers is a wide decimal."""
    import pyarrow as pa

    table = result.to_arrow_table()
    for index, column in enumerate(table.schema):
        if pa.types.is_decimal(column.type):
            plain = pa.float64() if column.type.scale else pa.int64()
            table = table.set_column(index, column.name, table[index].cast(pa.string()).cast(plain))
    return table.to_pandas(date_as_object=False)
