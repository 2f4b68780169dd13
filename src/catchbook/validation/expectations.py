"""Great Expectations suites, derived from the pandera schemas, as the JSON that it reads."""

from typing import Any

import pandera.pandas as pa

from catchbook.schemas.settings.gate import LOAD, Gate

Json = dict[str, Any]
_BOUNDS = {"greater_than_or_equal_to": "min_value", "less_than_or_equal_to": "max_value"}


def expectation(kind: str, description: str = "", **arguments: Any) -> Json:
    """One expectation."""
    return {"type": f"expect_{kind}", "kwargs": arguments, "meta": {}} | (
        {"description": description} if description else {}
    )


def suite_of(schema: pa.DataFrameSchema, *more: Json) -> Json:
    """The table's columns, and each one's checks."""
    found = [expectation("table_columns_to_match_set", column_set=list(schema.columns))]
    for name, column in schema.columns.items():
        if not column.nullable:
            found.append(expectation("column_values_to_not_be_null", column=name))
        limits = {
            key: value for check in column.checks for key, value in (check.statistics or {}).items()
        }
        if bounds := {key: limits[key] for key in _BOUNDS.values() if key in limits}:
            found.append(expectation("column_values_to_be_between", column=name, **bounds))
        if "allowed_values" in limits:
            values = list(limits["allowed_values"])
            found.append(expectation("column_values_to_be_in_set", column=name, value_set=values))
    if len(key := schema.unique or []) > 1:
        found.append(expectation("compound_columns_to_be_unique", column_list=key))
    elif key:
        found.append(expectation("column_values_to_be_unique", column=key[0]))
    return {"name": schema.name, "expectations": [*found, *more], "meta": {}}


def gate_suite(gate: Gate) -> Json:
    """The load's schema, and the limits of `[gate]`."""
    limits = gate.model_dump(exclude={"suites"}, exclude_none=True)
    # Expecting a column's maximum would fail on the null of a load that has no such figure.
    return suite_of(
        LOAD,
        *(
            expectation(
                "column_values_to_be_between",
                f"{key} is {limit:g}",
                column=key[4:],
                **{f"{key[:3]}_value": limit},
            )
            for key, limit in limits.items()
        ),
    )
