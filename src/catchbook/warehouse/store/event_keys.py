"""The SQL that names events. It fixes each event_id, so what it gives never changes."""

from collections.abc import Container

import pandera.pandas as pa

from catchbook.ingest.batches import naming_of
from catchbook.ingest.presets import is_row_per_event
from catchbook.ingest.vetting.naming import chosen_fields, named_by_another, naming_fields
from catchbook.models.database import quoted
from catchbook.schemas.fields import about
from catchbook.schemas.settings.source import Source


def with_keys(
    name: str, source: Source, schema: pa.DataFrameSchema, rows: str, present: Container[str] = ()
) -> str:
    """A query for the table `rows` of the source `name`, with `event_key` added. `present` has its columns."""
    by_row = source.kind == "logbook" and is_row_per_event(source)
    identity = _identity(source, schema, present)
    if by_row:
        # Rows that share a name are told apart by their own text, so that none takes another's id.
        same_name = f"over (partition by file_id, {identity})"
        shares_name = f"event is null and min(row_text) {same_name} < max(row_text) {same_name}"
        rows = f"(select *, case when {shares_name} then md5(row_text) end as turn from {rows})"
        identity = f"concat_ws('#', {identity}, turn)"
        if source.repeated_rows == "keep":  # Equal rows are then events of their own.
            copy = "row_number() over (partition by file_id, row_text order by line)"
            rows = f"(select *, case when event is null then nullif({copy}, 1) end as copy from {rows})"
            identity = f"concat_ws('#', {identity}, copy)"
    digest = f"md5({quoted(name)} || ':' || {identity})"
    key = f"cast(cast('0x' || left({digest}, 16) as ubigint) >> 1 as bigint)"
    return f"select *, {key} as event_key from {rows}"


def _identity(source: Source, schema: pa.DataFrameSchema, present: Container[str]) -> str:
    """The text that names a row's event. An absent field is the same as a blank one."""
    columns, chosen, parts = schema.columns, chosen_fields(source), []
    absent = named_by_another(source, schema)
    for name in naming_fields(source, schema):
        value, written = name, naming_of(name)
        if name in absent:
            value = "null"
        elif about(columns[name], "reads") == "code":
            value = f"upper({name})"
        elif about(columns[name], "sql_type") == "double":
            # A position to a metre, however many decimals are saved.
            value = f"try_cast({name} * 1e5 as bigint)"
            if written in present:
                number = f"try_cast(try_cast({written} as double) * 1e5 as bigint)"
                value = f"coalesce(cast({number} as varchar), {written}, cast({value} as varchar))"
        elif name in ("year", "month"):
            dated = f"{name}(date)" if chosen and "date" not in chosen else "null"
            value = f"case when date is null then {name} else {dated} end"
        elif written in present:
            value = f"coalesce({written}, cast({name} as varchar))"
        parts.append(value)
    if schema.name == "logbook" and not chosen:
        # A row that only its trip's times date must not be one event with every other such row.
        undated = "date is null and (year is null or month is null)"
        parts[-1] = f"{parts[-1]}, case when {undated} then concat(departed_at, '/', landed_at) end"
    return f"coalesce('event=' || event, concat({', chr(31), '.join(parts) or 'null'}))"
