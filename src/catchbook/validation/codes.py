"""Gives each code one spelling across the warehouse, and sorts codes into the rules' classes."""

from fnmatch import fnmatchcase

import pandera.pandas as pandera
import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.schemas.fields import about
from catchbook.schemas.settings import Rules
from catchbook.steps import Steps, fetch, put_table

_STEPS = Steps(__package__)
_CAAB_SHARKS = range(5_000, 25_000)


def _vocabularies(schema: pandera.DataFrameSchema) -> dict[str, str]:
    return {
        name: about(column, "vocabulary") or name
        for name, column in schema.columns.items()
        if about(column, "reads") == "code"
    }


def unify_spellings(db: DuckDBPyConnection, stored: dict[str, pandera.DataFrameSchema]) -> None:
    """For each table `store.NAME`, defines the view `spelt_NAME`, in which codes are unified."""
    counts = [
        f"select '{vocabulary}' as field, {name} as spelling, count(*) as records "
        f"from store.{table} where {name} is not null group by {name}"
        for table, schema in stored.items()
        for name, vocabulary in _vocabularies(schema).items()
    ]
    db.execute(f"create or replace temp table spellings as {' union all '.join(counts)}")
    _STEPS.tables(db, "codes")
    respelt = {row["field"] for row in fetch(db, "select field from codes where code <> spelling")}
    for table, schema in stored.items():
        changing = {n: v for n, v in _vocabularies(schema).items() if v in respelt}
        columns = ", ".join(f"coalesce({n}_codes.code, t.{n}) as {n}" for n in changing)
        joins = " ".join(
            f"left join (select * from codes where field = '{vocabulary}' and code <> spelling) "
            f"as {name}_codes on {name}_codes.spelling = t.{name}"
            for name, vocabulary in changing.items()
        )
        db.execute(
            f"create or replace temp view spelt_{table} as "
            f"select t.* {f'replace ({columns})' if changing else ''} from store.{table} t {joins}"
        )


def matches(patterns: list[str], *names: str | None) -> bool:
    """Whether any name fits any pattern, in which * and ? are wildcards. Case is ignored."""
    return any(
        fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))
        for name in names
        if name
        for pattern in patterns
    )


def _is_shark(code: str) -> bool:
    """True unless the code is a CAAB code, with or without its leading 37, of another family."""
    is_caab = code.isascii() and code.isdigit() and len(code) in (5, 6, 8)
    return not is_caab or int(code) % 37_000_000 in _CAAB_SHARKS


def classify_codes(db: DuckDBPyConnection, rules: Rules) -> None:
    """Makes `gear_classes`, `area_classes` and `species_classes`, one row a code."""

    def codes_of(field: str) -> list[str]:
        rows = db.execute(f"select distinct code from codes where field = '{field}'").fetchall()
        return [code for (code,) in rows]

    def put(field: str, codes: list[str], **classes: list[bool]) -> None:
        columns = {name: pa.array(flags, pa.bool_()) for name, flags in classes.items()}
        put_table(
            db, f"{field}_classes", pa.table({field: pa.array(codes, pa.string()), **columns})
        )

    gears = codes_of("gear")
    put(
        "gear",
        gears,
        is_gillnet=[matches(rules.gillnet_gears, gear) for gear in gears],
        is_longline=[matches(rules.longline_gears, gear) for gear in gears],
        has_hooks=[matches(rules.longline_gears + rules.hook_gears, gear) for gear in gears],
        has_shots=[not matches(rules.shotless_gears, gear) for gear in gears],
    )
    areas = codes_of("area")
    put("area", areas, is_estuary=[matches(rules.estuary_areas, area) for area in areas])
    listed = {
        code: names
        for code, *names in db.execute(
            "select species, name, species_group from species_table"
        ).fetchall()
    }
    species = codes_of("species")
    put(
        "species",
        species,
        is_bait=[matches(rules.bait_species, code, *listed.get(code, [])) for code in species],
        is_shark=[
            matches(rules.shark_species, code, *listed.get(code, []))
            if rules.shark_species
            else _is_shark(code)
            for code in species
        ],
    )
