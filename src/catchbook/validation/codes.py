"""Gives each code one spelling across the warehouse, and sorts codes into the rules' classes."""

from fnmatch import fnmatchcase

import pandera.pandas as pandera
import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.schemas.fields import about
from catchbook.schemas.settings import Rules
from catchbook.steps import Database, Steps, put_table

_STEPS = Steps(__package__)
_GEAR_SPELLINGS = {"gn": "gillnet", "gillnet": "gillnet", "ll": "longline", "longline": "longline"}
_CAAB_SHARKS = range(5_000, 25_000)


def _vocabularies(schema: pandera.DataFrameSchema) -> dict[str, str]:
    return {
        name: about(column, "vocabulary") or name
        for name, column in schema.columns.items()
        if about(column, "reads") == "code"
    }


def count_spellings(db: DuckDBPyConnection, stored: dict[str, pandera.DataFrameSchema]) -> None:
    """Makes `codes`, from every spelling in the tables of schema `store`."""
    counts = [
        f"select '{vocabulary}' as field, {name} as spelling, count(*) as records "
        f"from store.{table} where {name} is not null group by {name}"
        for table, schema in stored.items()
        for name, vocabulary in _vocabularies(schema).items()
    ]
    db.execute(f"create or replace temp table spellings as {' union all '.join(counts)}")
    _STEPS.tables(db, "codes")


def define_spelt_views(
    db: Database, tables: dict[str, str], stored: dict[str, pandera.DataFrameSchema]
) -> None:
    """For each NAME of `tables`, defines `spelt_NAME`: the table that it names, with codes unified."""
    respelt = {
        f for (f,) in db.execute("select field from codes where code <> spelling").fetchall()
    }
    for name, table in tables.items():
        changing = {n: v for n, v in _vocabularies(stored[name]).items() if v in respelt}
        columns = ", ".join(
            f"coalesce({n}_codes.code, t.{n}) as {n}" if n in changing else f"t.{n}"
            for n, *_ in db.execute(f"describe {table}").fetchall()
        )
        joins = " ".join(
            f"left join (select * from codes where field = '{vocabulary}' and code <> spelling) "
            f"as {column}_codes on {column}_codes.spelling = t.{column}"
            for column, vocabulary in changing.items()
        )
        db.execute(
            f"create or replace temp view spelt_{name} as select {columns} from {table} t {joins}"
        )


def matches(patterns: list[str], *names: str | None) -> bool:
    """Whether any name fits any pattern, in which * and ? are wildcards. Case is ignored."""
    return any(
        fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))
        for name in names
        if name
        for pattern in patterns
    )


class Speller:
    """Spells a code from the configuration as the warehouse does."""

    def __init__(self, db: Database) -> None:
        query = "select field, spelling, code from codes union all select * from aliases"
        self._known = {
            (f, spelling.upper()): code for f, spelling, code in db.execute(query).fetchall()
        }
        self._groups = db.execute(
            "select species, species_group from species_table order by 1"
        ).fetchall()

    def __call__(self, field: str, spelling: str) -> str:
        return str(self._known.get((field, spelling.upper()), spelling))

    def codes(self, field: str) -> list[str]:
        """Every code of a field."""
        return sorted({code for (name, _), code in self._known.items() if name == field})

    def members(self, group: str) -> list[str]:
        """The species that the species table puts in a group."""
        return [code for code, of in self._groups if of and self("species", of) == group]


def _is_shark(code: str) -> bool:
    """True unless the code is a CAAB code, with or without its leading 37, of another family."""
    is_caab = code.isascii() and code.isdigit() and len(code) in (5, 6, 8)
    return not is_caab or int(code) % 37_000_000 in _CAAB_SHARKS


def _gear_kind(gear: str) -> str:
    """GN and gillnet are one gear. Drift and demersal gillnets, being named apart, are two."""
    return _GEAR_SPELLINGS.get(gear.casefold().replace(" ", "").replace("-", ""), gear)


def classify_codes(db: DuckDBPyConnection, rules: Rules) -> None:
    """Makes `gear_classes` and the like for form, area and species: one row a code."""

    codes_of = Speller(db).codes

    def put(field: str, codes: list[str], **classes: list[bool] | pa.Array) -> None:
        columns = {
            n: pa.array(v, pa.bool_()) if isinstance(v, list) else v for n, v in classes.items()
        }
        put_table(
            db, f"{field}_classes", pa.table({field: pa.array(codes, pa.string()), **columns})
        )

    gears = codes_of("gear")
    put(
        "gear",
        gears,
        gear_kind=pa.array([_gear_kind(gear) for gear in gears], pa.string()),
        is_gillnet=[matches(rules.gillnet_gears, gear) for gear in gears],
        is_longline=[matches(rules.longline_gears, gear) for gear in gears],
        has_hooks=[matches(rules.longline_gears + rules.hook_gears, gear) for gear in gears],
        has_shots=[not matches(rules.shotless_gears, gear) for gear in gears],
    )
    forms = codes_of("form")
    put(
        "form",
        forms,
        is_whole=[matches(rules.whole_forms, form) for form in forms],
        is_byproduct=[matches(rules.byproduct_forms, form) for form in forms],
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
        species_bit=pa.array([1 << (1 + n % 62) for n in range(len(species))], pa.int64()),
        is_bait=[matches(rules.bait_species, code, *listed.get(code, [])) for code in species],
        is_shark=[
            matches(rules.shark_species, code, *listed.get(code, []))
            if rules.shark_species
            else _is_shark(code)
            for code in species
        ],
    )
