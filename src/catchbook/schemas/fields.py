"""Builders for pandera columns and tables that also say how a file's text becomes a value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pandera.pandas as pa

# How a field is read: its pandas type and its SQL type.
_TYPES = {
    "text": ("string", "varchar"),
    "code": ("string", "varchar"),
    "clock": ("string", "varchar"),
    "sex": ("string", "varchar"),
    "number": ("float64", "double"),
    "degrees": ("float64", "double"),
    "year": ("Int64", "integer"),
    "month": ("Int64", "integer"),
    "count": ("Int64", "bigint"),
    "date": ("datetime64[us]", "date"),
    "time": ("datetime64[us]", "timestamp"),
    "yes_no": ("boolean", "boolean"),
}


def field(
    reads: str,
    description: str,
    *checks: pa.Check,
    unit: str | None = None,
    blank: bool = True,
    vocabulary: str | None = None,
    **facts: Any,
) -> pa.Column:
    """A column. `vocabulary` names another field whose codes this one shares.

    `of_catch` marks a logbook field that belongs to a species row, and `is_later` a field that the
    first release did not read, which must not change what an older configuration loads.
    """
    dtype, sql_type = _TYPES[reads]
    return pa.Column(
        dtype,
        list(checks),
        nullable=blank,
        required=False,
        coerce=True,
        description=description,
        metadata={"reads": reads, "sql_type": sql_type, "unit": unit, "vocabulary": vocabulary}
        | facts,
    )


def amount(description: str, unit: str | None = None, **facts: Any) -> pa.Column:
    """A measurement that cannot be negative. The ceiling keeps exact sums from overflowing."""
    return field("number", description, pa.Check.ge(0), pa.Check.le(1e11), unit=unit, **facts)


def effort(description: str, unit: str | None = None) -> pa.Column:
    """An effort field. Zero and negative values load, because the effort rules correct them."""
    return field(
        "number", description, pa.Check.ge(-1e7), pa.Check.le(1e7), unit=unit, is_effort=True
    )


@dataclass(frozen=True)
class RowRule:
    """A condition on several fields, for pandas and for SQL. Tests hold the two to one verdict."""

    field: str
    reason: str
    holds: Callable[[pd.DataFrame], pd.Series]
    holds_sql: str


def table(
    name: str,
    description: str,
    columns: dict[str, pa.Column],
    needs: Sequence[str] = (),
    rules: Sequence[RowRule] = (),
    key: str = "",
    **facts: Any,
) -> pa.DataFrameSchema:
    """A table. Each of `needs` is a column that a file must have, or "a | b + c" for a choice.

    No two rows agree on the columns of `key`.
    """
    return pa.DataFrameSchema(
        columns,
        checks=[pa.Check(rule.holds, name=rule.field, ignore_na=False) for rule in rules],
        name=name,
        description=description,
        unique=key.split() or None,
        metadata={"needs": needs, "rules": rules, **facts},
    )


def widened(
    schema: pa.DataFrameSchema, columns: dict[str, pa.Column], **facts: Any
) -> pa.DataFrameSchema:
    """The same table with more columns, or other facts."""
    name, description = str(schema.name), str(schema.description)
    return table(name, description, schema.columns | columns, **(schema.metadata or {}) | facts)


def about(item: pa.Column | pa.DataFrameSchema, key: str) -> Any:
    """One entry of the metadata that `field` and `table` attach, or None."""
    return (item.metadata or {}).get(key)


def needed_choices(schema: pa.DataFrameSchema) -> list[list[list[str]]]:
    """For each need of a table, the sets of fields that would meet it."""
    return [[part.split(" + ") for part in need.split(" | ")] for need in about(schema, "needs")]
