"""Finds the code for each spelling in the store, and shows the stored rows with those codes."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from functools import partial

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.reference import References
from catchbook.models.model import Model, made, model, union
from catchbook.schemas.codes import Speller, bare
from catchbook.schemas.fields import about
from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape

_USUAL_GEARS = ("gillnet", "longline", "handline", "dropline", "trawl")
_COLUMNS = pa.schema(
    {"field": pa.string(), "spelling": pa.string(), "code": pa.string(), "records": pa.int64()}
)


def _coded(shape: Shape) -> dict[str, dict[str, str]]:
    """For each stored table, its columns of codes and the field whose codes each one holds."""
    return {
        table: {
            name: about(column, "vocabulary") or name
            for name, column in schema.columns.items()
            if about(column, "reads") == "code"
        }
        for table, schema in shape.stored.items()
    }


def speller(db: DuckDBPyConnection, field: str) -> Speller:
    """Spells a field's codes as the warehouse does. It needs the model `codes`."""
    return Speller(
        db.execute("select spelling, code from codes where field = ?", [field]).fetchall()
    )


def models(config: Config, references: References) -> Iterator[Model]:
    coded = _coded(config.shape)
    counts = union(
        f"select '{field}' as field, {name} as spelling, count(*) as records "
        f"from store.{table} where {name} is not null group by {name}"
        for table, columns in coded.items()
        for name, field in columns.items()
    )
    yield model(f"""-- name: spellings
        -- One row per field and spelling in the store, with the number of records that have it.
        -- key: field, spelling
        select field, spelling, cast(sum(records) as bigint) as records
        from ({counts}) as counts group by field, spelling""")
    row = "One row per field and spelling: the code that stands for it."
    make = partial(_codes, references, _given(config, references))
    yield made("codes", row, "field, spelling", make, "spellings", keep="whole")
    yield from coded_views(
        config.shape, {field for columns in coded.values() for field in columns.values()}
    )


def _given(config: Config, references: References) -> dict[str, list[str]]:
    """By field, the codes that overrides and own rules write out, which no record may have."""
    given: dict[str, list[str]] = defaultdict(list)
    for row in references.overrides:
        given[row["field"]] += [row["text"]] if row.get("text") else []
    for rule in config.rules.custom.values():
        for field, value in rule.set.items():
            given[field] += re.findall(r"(?i)(?:^|then|else|,)\s*'([^']+)'", value)
            given[field] += [value.strip()] if value.strip().isdigit() else []
    coded = {field for columns in _coded(config.shape).values() for field in columns.values()}
    return {field: codes for field, codes in given.items() if field in coded}


def _codes(references: References, given: dict[str, list[str]], db: DuckDBPyConnection) -> pa.Table:
    """The reference tables decide first. Spellings that differ only in case take the commonest."""
    counts: dict[str, dict[str, int]] = defaultdict(dict)
    query = "from spellings order by records desc, spelling"
    for field, spelling, records in db.execute(query).fetchall():
        counts[field][spelling] = records
    rows = []
    for field in sorted({*counts, *references.aliases, *given}):
        listed = references.aliases.get(field, {})
        others = [*counts[field], *(references.groups if field == "species" else [])]
        others += given.get(field, [])
        pairs = [*listed.items(), *_near_spellings(others, listed)]
        spell = Speller(pairs, [*(_USUAL_GEARS if field == "gear" else ()), *others])
        rows += [
            (field, spelling, spell(spelling), counts[field].get(spelling, 0))
            for spelling in dict.fromkeys([*others, *listed])
        ]
    return pa.Table.from_pylist(
        [dict(zip(_COLUMNS.names, row, strict=True)) for row in rows], _COLUMNS
    )


def _near_spellings(spellings: list[str], listed: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Those that differ from just one listed code in their separators or leading zeros, each with that code."""
    codes: dict[str | None, set[str]] = defaultdict(set)
    for spelling, code in listed.items():
        codes[bare(spelling)].add(code)
    for spelling in spellings:
        if bare(spelling) and len(found := codes[bare(spelling)]) == 1:
            yield spelling, min(found)


def coded_views(shape: Shape, changed: Container[str]) -> Iterator[Model]:
    """`coded_NAME` for each stored table. Only the fields in `changed` need looking up."""
    for table, columns in _coded(shape).items():
        changing = {name: field for name, field in columns.items() if field in changed}
        values = ", ".join(
            f"coalesce({name}_codes.code, t.{name}) as {name}" if name in changing else f"t.{name}"
            for name in shape.stored_columns(table)
        )
        joins = " ".join(
            f"left join (select * from changed_spellings where field = '{field}') "
            f"as {name}_codes on {name}_codes.spelling = t.{name}"
            for name, field in changing.items()
        )
        yield model(f"""-- name: coded_{table}
            -- One row per stored row, with each code as the warehouse spells it.
            -- key: none
            -- kind: view
            select {values} from store.{table} t {joins}""")
