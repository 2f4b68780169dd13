"""The settings and the data manager's own tables as models, with codes as the warehouse spells them."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.reference import OVERRIDE_COLUMNS, References, Rows, columns_of
from catchbook.models.model import Model, made
from catchbook.schemas.config import Config
from catchbook.schemas.reference import AREAS, CONVERSIONS, SPECIES
from catchbook.validation.codes.spelling import speller

# The columns that hold codes, and the field of each.
_CODES = {
    **dict.fromkeys(("species", "species_group", "linked_to", "group_code"), "species"),
    **{name: name for name in ("form", "region")},
}


def coded_table(rows: Rows, columns: pa.Schema, db: DuckDBPyConnection) -> pa.Table:
    """Rows from a file or from the configuration, with each code as the warehouse spells it."""
    for name in _CODES.keys() & columns.names if rows else ():
        spell = speller(db, _CODES[name])
        rows = [row | {name: row[name] and spell(row[name])} for row in rows]
    return pa.Table.from_pylist(rows, columns)


def models(config: Config, references: References) -> Iterator[Model]:
    pairs = [(row["species"], row["species_group"]) for row in references.species]
    pairs += [(code, r.group) for r in config.apportion for code in (*r.species, *r.shares)]
    groups = [{"species": code, "species_group": group} for code, group in pairs if group]
    pair = pa.schema({"species": pa.string(), "species_group": pa.string()})
    for name, row, key, rows, columns in (
        ("listed_species", "species of the species table", "species", references.species, SPECIES),
        ("listed_areas", "area of the area table", "area", references.areas, AREAS),
        ("conversions", "factor to whole weight", "species, form", references.factors, CONVERSIONS),
    ):
        header = f"-- One row per {row}.\n-- key: {key}\n-- reads: codes\n-- keep: whole"
        yield made(name, header, partial(coded_table, rows, columns_of(columns)))
    yield made(
        "species_groups",
        """-- One row per statement, in the species table or a rule, that a species is in a group.
        -- key: none
        -- reads: codes
        -- keep: whole""",
        partial(coded_table, groups, pair),
    )
    yield made(
        "overrides",
        """-- One row per line of the overrides file.
        -- key: line
        -- reads: codes
        -- keep: whole""",
        partial(_overrides, references.overrides),
    )
    yield made(
        "settings",
        """-- One row, with every threshold. A limit that is off is null.
        -- key: none
        -- keep: whole""",
        lambda _: _settings(config),
    )
    yield made(
        "today",
        """-- One row: the day of the run.
        -- key: today
        -- keep: whole""",
        lambda _: pa.table({"today": [date.today()]}),
    )


def _overrides(rows: Rows, db: DuckDBPyConnection) -> pa.Table:
    known = speller(db, "species")
    marked = [row | {"is_known_species": (row["species"] or "") in known} for row in rows]
    return coded_table(marked, OVERRIDE_COLUMNS, db)


def _settings(config: Config) -> pa.Table:
    values = config.rules.model_dump() | config.checks.model_dump()
    values["year_start_month"] = config.fishery.year_start_month
    values["overrides"] = values["overrides"] or ""
    return pa.table(
        {
            name: pa.array([value], pa.float64() if value is None else None)
            for name, value in values.items()
            if not isinstance(value, list)
        }
    )
