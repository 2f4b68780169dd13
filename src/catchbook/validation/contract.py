"""The pandera schemas as SQL, which checks millions of rows several times faster."""

from collections.abc import Container
from typing import Any

import pandera.pandas as pa

from catchbook.schemas.fields import about


def literal(value: object) -> str:
    """A constant of a schema, in SQL."""
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


def _breach(name: str, check: pa.Check) -> tuple[str, str]:
    limits: dict[str, Any] = check.statistics or {}
    if check.name == "greater_than_or_equal_to":
        least = limits["min_value"]
        reason = "It is negative." if least == 0 else f"It is below {least:.0f}."
        return (
            f"{name} < {least}",
            f"{reason} Mend it, or list it under `missing` if it is a blank.",
        )
    if check.name == "less_than_or_equal_to":
        most = limits["max_value"]
        reason = f"It is above {most:.0f}. Mend it, or list it under `missing` if it is a blank."
        return f"{name} > {most}", reason
    if check.name == "isin":
        allowed = list(limits["allowed_values"])
        choices = ", ".join(map(literal, allowed))
        return f"{name} not in ({choices})", f"It must be one of {', '.join(allowed)}."
    raise NotImplementedError(f"The check {check.name} on {name} has no SQL form.")


def breaches(schema: pa.DataFrameSchema) -> list[tuple[str, str, str]]:
    """Each way in which a row can break the schema: the field, an SQL condition, and the reason."""
    found = []
    for name, column in schema.columns.items():
        if not column.nullable:
            found.append((name, f"{name} is null", "It is blank. Fill it in."))
        found += [(name, *_breach(name, check)) for check in column.checks]
    return found + [(r.field, f"not ({r.holds_sql})", r.reason) for r in about(schema, "rules")]


def any_breach(schema: pa.DataFrameSchema, fields: Container[str]) -> str:
    """The condition that a record breaks the schema in any of these fields."""
    found = [f"({condition})" for name, condition, _ in breaches(schema) if name in fields]
    return " or ".join(found) or "false"


def faults_sql(schema: pa.DataFrameSchema, relation: str) -> str:
    """A query for every breach in a batch of records: file_id, line, field, value and reason."""
    return " union all ".join(
        f"select file_id, line, '{name}' as field, "
        f"{f'{name}__text' if schema.columns[name].checks else 'null'} as value, "
        f"{literal(reason)} as reason from {relation} where {condition}"
        for name, condition, reason in breaches(schema)
    )
