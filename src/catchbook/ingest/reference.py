"""Reads the reference tables. They are small, and any fault in one is an error."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import pandera.pandas as pandera
import pyarrow as pa

from catchbook.ingest.cells.convert import ARROW_TYPES
from catchbook.ingest.cells.numbers import read_number
from catchbook.ingest.cells.values import BLANKS, YES_NO, BadValue, Unsettled, match_key
from catchbook.ingest.records import Records
from catchbook.schemas.config import Source
from catchbook.schemas.errors import ConfigError, RefusedFile, suggest
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import EFFORT

Rows = list[dict[str, Any]]
_KEEP = ("keep as reported", "keep")
_OVERRIDABLE = (*EFFORT, "catch_kg", "in_fishery")
OVERRIDE_COLUMNS = pa.schema(
    {
        "line": pa.int64(),
        "event_id": pa.string(),
        "field": pa.string(),
        "species": pa.string(),
        "value": pa.float64(),
        "is_kept": pa.bool_(),
        "reason": pa.string(),
    }
)


def columns_of(schema: pandera.DataFrameSchema) -> pa.Schema:
    """A table's fields as Arrow types."""
    return pa.schema({n: ARROW_TYPES[about(c, "sql_type")] for n, c in schema.columns.items()})


def read_table(path: Path, name: str, schema: pandera.DataFrameSchema, scratch: Path) -> Rows:
    """The rows of a file called `name`, each with its `line`."""
    try:
        records = Records(path, Source.model_construct(kind="", files=[]), schema, scratch)
        records.settle()
        batches = list(records.batches())
    except RefusedFile as refusal:
        raise ConfigError(f"{name}: {refusal}") from refusal
    for batch in batches:
        for fault in batch.faults.to_pylist():
            raise _fault(name, fault, fault["field"], f'"{fault["value"]}": {fault["reason"]}')
        for fault in batch.unknown_codes.to_pylist():
            raise _fault(name, fault, fault["field"], f'"{fault["value"]}": Write yes or no.')
    rows = [row for batch in batches for row in batch.records.to_pylist()]
    for row in rows:
        for field, column in schema.columns.items():
            if row[field] is None and not column.nullable:
                raise _fault(name, row, field, "It is blank. Fill it in.")
            if column.checks and (row[field] or 0) < 0:
                raise _fault(name, row, field, "It is negative. Mend it.")
    return rows


def _fault(name: str, row: dict[str, Any], field: str | None, problem: str) -> ConfigError:
    return ConfigError(f"{name}, line {row['line']}{f', {field}' if field else ''}: {problem}")


def aliases_in(rows: Rows, field: str, name: str) -> Rows:
    """Each spelling in a species or area table, and its code. A name that two share is no alias."""
    owners: dict[str, dict[str, Any]] = {}
    for row in rows:
        if (row["min_latitude"] or -90) > (row["max_latitude"] or 90):
            raise _fault(
                name, row, "min_latitude", "It is north of max_latitude. South is negative."
            )
        for spelling in filter(
            None, map(str.strip, [row[field], *(row["aliases"] or "").split(";")])
        ):
            owner = owners.setdefault(spelling.upper(), row)
            if owner is not row:
                problem = f'"{spelling}" is already on line {owner["line"]}. Remove one.'
                raise _fault(name, row, field, problem)
    named: dict[str, Rows] = {}
    for row in rows:
        if row["name"]:
            named.setdefault(row["name"].upper(), []).append(row)
    owners = {spelling: found[0] for spelling, found in named.items() if len(found) == 1} | owners
    return [{"field": field, "spelling": s, "code": row[field]} for s, row in owners.items()]


def conversions_in(rows: Rows, code_of: dict[str, str], name: str) -> Rows:
    """The factors, with species and form in capitals for matching."""
    factors: dict[tuple[str | None, str], dict[str, Any]] = {}
    for row in rows:
        species = (
            row["species"] and str(code_of.get(row["species"].upper(), row["species"])).upper()
        )
        first = factors.setdefault((species, row["form"].upper()), row)
        if first is not row:
            raise _fault(
                name,
                row,
                "form",
                f"Line {first['line']} has the same species and form. Remove one.",
            )
    return [row | {"species": species, "form": form} for (species, form), row in factors.items()]


def links_in(rows: Rows, name: str) -> Rows:
    """The links, once it is known that no species has two at one latitude."""

    def band(row: dict[str, Any]) -> tuple[float, float]:
        south, north = row["min_latitude"], row["max_latitude"]
        return -90 if south is None else south, 91 if north is None else north

    for before, row in pairwise(sorted(rows, key=lambda row: (row["species"].upper(), band(row)))):
        if before["species"].upper() == row["species"].upper() and band(row)[0] < band(before)[1]:
            raise _fault(
                name, row, "species", f"Line {before['line']} links it too. Part them by latitude."
            )
    return rows


def overrides_in(rows: Rows, logbooks: list[str], name: str) -> Rows:
    """Checks each decision, and gives it a full event_id and a typed value."""
    seen: dict[tuple[str, str, str], int] = {}
    decisions = []
    for row in rows:
        event, field, species = row["event"], row["field"].casefold(), row["species"]
        if event.partition(":")[0] not in logbooks:
            if len(logbooks) != 1:
                problem = f'Give the whole event_id, with its source, such as "SOURCE:{event}".'
                raise _fault(name, row, "event", problem)
            event = f"{logbooks[0]}:{event}"
        if field not in _OVERRIDABLE:
            problem = f'"{field}" cannot be overridden. {suggest(field, _OVERRIDABLE)}'
            raise _fault(name, row, "field", problem)
        if (field == "catch_kg") != (species is not None):
            raise _fault(name, row, "species", "Fill it in for catch_kg, and for nothing else.")
        first = seen.setdefault((event, field, (species or "").upper()), row["line"])
        if first != row["line"]:
            raise _fault(name, row, "field", f"Line {first} decides the same value. Remove one.")
        is_kept = match_key(row["value"]) in _KEEP and field != "in_fishery"
        try:
            value = None if is_kept else _decided_value(field, row["value"])
        except BadValue as fault:
            raise _fault(name, row, "value", f'"{row["value"]}": {fault}') from fault
        decisions.append(
            row | {"event_id": event, "field": field, "value": value, "is_kept": is_kept}
        )
    return decisions


def _decided_value(field: str, text: str) -> float | None:
    if field == "in_fishery":
        if YES_NO.get(match_key(text)) is None:
            raise BadValue("Write yes or no.")
        return float(bool(YES_NO[match_key(text)]))
    if match_key(text) in BLANKS | {"unknown"}:
        return None
    try:
        value = read_number(text, None, about(EFFORT[field], "unit") if field in EFFORT else "kg")
    except (BadValue, Unsettled):
        value = -1
    if not 0 <= value <= 1e7:
        raise BadValue(
            'Write a number like 1234.5 up to 10 million, "unknown" or "keep as reported".'
        )
    return value
