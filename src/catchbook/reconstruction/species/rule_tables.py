"""Describes an apportioning rule to the SQL, with its codes as the warehouse spells them."""

from collections.abc import Iterator
from functools import partial

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.reference import References, Rows, columns_of
from catchbook.models.model import Model, made
from catchbook.schemas.codes import matches
from catchbook.schemas.errors import ConfigError
from catchbook.schemas.reference import LINKS
from catchbook.schemas.settings.apportion import DONORS, Apportion
from catchbook.validation.codes.references import coded_table
from catchbook.validation.codes.spelling import speller

_TEXT, _FLAG, _WHOLE, _NUMBER = pa.string(), pa.bool_(), pa.int32(), pa.float64()
_YEARS = {"from_year": _WHOLE, "to_year": _WHOLE}
_RULE = {"step": _WHOLE, "method": _TEXT, "group_code": _TEXT, **_YEARS}
_RULE |= {"equal_within": _NUMBER, "shrinkage": _NUMBER}
_CONDITIONS = {"condition": _WHOLE, "is_exempting": _FLAG, "species": _TEXT, "region": _TEXT}
# Whole weight and overrides come first.
_STEPS_BEFORE = 9


def rule_tables(rule: Apportion, number: int, references: References) -> Iterator[Model]:
    """The models that `per_rule` reads."""

    def coded(rows: Rows, columns: object) -> partial[pa.Table]:
        return partial(coded_table, rows, pa.schema(columns))

    about = rule.model_dump() | {"step": _STEPS_BEFORE + number, "group_code": rule.group}
    donors = [{"turn": n, "donor": d} for n, d in enumerate(rule.donors or DONORS[rule.method])]
    conditions = [
        {"condition": n, "is_exempting": n >= len(rule.expected), "species": code}
        | {"region": region or None, "from_year": c.from_year, "to_year": c.to_year}
        for n, c in enumerate([*rule.expected, *rule.exempting])
        for code in c.species
        for region in c.regions or [""]
    ]
    links = references.links[rule.links] if rule.links else []
    for name, row, key, make in (
        ("rule", "rule", "step", coded([about], _RULE)),
        ("rule_codes", "code of the group", "species", partial(_codes, rule)),
        ("rule_filters", "code to which the rule is limited", "none", partial(_filters, rule)),
        ("rule_donors", "set of donors", "turn", coded(donors, {"turn": _WHOLE, "donor": _TEXT})),
        ("rule_conditions", "condition's species", "none", coded(conditions, _CONDITIONS | _YEARS)),
        ("rule_links", "link", "none", coded(links, columns_of(LINKS))),
    ):
        yield made(name, f"One row per {row}.", key, make, "codes listed_species")


def _codes(rule: Apportion, db: DuckDBPyConnection) -> pa.Table:
    spell = speller(db, "species")
    group = spell(rule.group)
    shares = {spell(code): share for code, share in rule.shares.items()}
    query = "select species from listed_species where species_group = ?"
    members = [code for (code,) in db.execute(query, [group]).fetchall()]
    species = [*map(spell, rule.species)] or [*shares] or members
    if not species:
        raise ConfigError(
            f"catchbook.toml: apportion: the rule for {rule.group} has no species. List them, or "
            "give them that group in the species table."
        )
    lumps, spread = {group, *map(spell, rule.catch_all)}, set(map(spell, rule.spread_over))
    if shares:
        shares[group] = shares.get(group, 0) + max(0, round(1 - sum(shares.values()), 12))
    codes = sorted({*lumps, *species, *spread, *shares})
    return pa.table(
        {
            "species": codes,
            "is_lump": [code in lumps for code in codes],
            "takes_spread": [code in spread for code in codes],
            "share": pa.array(map(shares.get, codes), _NUMBER),
        }
    )


def _filters(rule: Apportion, db: DuckDBPyConnection) -> pa.Table:
    filters = {
        "source": rule.sources,
        "region": list(map(speller(db, "region"), rule.regions)),
        "gear": [c for c in speller(db, "gear").codes if matches(rule.gears, c)] or rule.gears,
        "donor_source": rule.donor_sources,
        "fate": [c for c in speller(db, "fate").codes if matches(rule.leave_out_fates, c)],
    }
    rows = [{"field": field, "code": code} for field, codes in filters.items() for code in codes]
    return pa.Table.from_pylist(rows, pa.schema({"field": _TEXT, "code": _TEXT}))
