"""Moves weight from group codes to species, one rule after another."""

from typing import Any

import pyarrow as pa

from catchbook.schemas.apportion import DONORS, Apportion
from catchbook.schemas.errors import ConfigError
from catchbook.steps import Database, Steps, drop, put_table
from catchbook.validation.codes import Speller, matches

STEPS = Steps(__package__, "apportion_sql")
_TEXT, _FLAG, _WHOLE, _NUMBER = pa.string(), pa.bool_(), pa.int32(), pa.float64()
# The tables that describe a rule to the SQL.
_TABLES = {
    "rule": {
        "step": _WHOLE,
        "method": _TEXT,
        "group_code": _TEXT,
        "from_year": _WHOLE,
        "to_year": _WHOLE,
        "equal_within": _NUMBER,
        "shrinkage": _NUMBER,
    },
    "rule_codes": {"species": _TEXT, "is_lump": _FLAG, "takes_spread": _FLAG, "share": _NUMBER},
    "rule_filters": {"field": _TEXT, "code": _TEXT},
    "rule_donors": {"turn": _WHOLE, "donor": _TEXT},
    "rule_conditions": {
        "condition": _WHOLE,
        "is_exempting": _FLAG,
        "species": _TEXT,
        "region": _TEXT,
        "from_year": _WHOLE,
        "to_year": _WHOLE,
    },
}
# Whole weight and overrides come first.
FIRST_STEP = 10


def apportion(
    db: Database, rule: Apportion, number: int, links: dict[str, list[dict[str, Any]]]
) -> None:
    """Adds a rule's moves to `catch_changes`. `links` has the rows of each file of links."""
    describe_rule(db, rule, number, links)
    find_takers(db, rule)
    work_out_moves(db, rule)
    STEPS.append(db, "apportion_doubts", "unmoved")
    STEPS.append(db, "share_donors", "used_donors")
    STEPS.append(db, "catch_errors", "move_errors")
    STEPS.append(db, "catch_changes", "moves")
    drop(db, "conditions", "pools", "takers")


def start_logs(db: Database) -> None:
    """Makes the empty tables to which each rule adds."""
    logs = {
        "apportion_doubts": {"event_key": pa.int64(), "message": _TEXT},
        "share_donors": {
            "step": _WHOLE,
            "event_key": pa.int64(),
            "event_id": _TEXT,
            "pool": _TEXT,
            "area": _TEXT,
            "region": _TEXT,
            "fishing_year": _WHOLE,
            "month": _WHOLE,
            "kg": _NUMBER,
        },
        "catch_errors": {
            "event_key": pa.int64(),
            "species": _TEXT,
            "step": _WHOLE,
            "is_habit": _FLAG,
            "donor_cell": _TEXT,
            "own_sd": _NUMBER,
            "shared_sd": _NUMBER,
        },
    }
    for name, columns in logs.items():
        put_table(db, name, pa.schema(columns).empty_table())


def find_takers(db: Database, rule: Apportion) -> None:
    """Makes `pools`, the rule's view of each event, with the reason if it is to be split."""
    STEPS.views(db, "rule_events", "group_catch")
    # DuckDB would go through all the catch before it found that there are no conditions.
    limit = "" if rule.expected or rule.exempting else "limit 0"
    db.execute(f"create or replace temp table conditions as {STEPS.text('conditions')} {limit}")
    STEPS.tables(db, "pools")


def work_out_moves(db: Database, rule: Apportion) -> None:
    """From `pools` to `takers` and `cell_shares`, from which the step `moves` follows."""
    giver = {"unnamed": "fleet"}.get(rule.method, rule.method)
    if giver in ("observer", "survey"):
        STEPS.views(db, f"{giver}_records", name="sampled_records")
        STEPS.views(db, "linked_records")
        giver = "sampled"
    STEPS.views(db, f"{giver}_givers", name="givers")
    STEPS.tables(db, "giver_cells", "taker_cells", "cell_shares", "takers")


def describe_rule(
    db: Database, rule: Apportion, number: int, links: dict[str, list[dict[str, Any]]]
) -> None:
    """Puts a rule into small tables, with its codes spelt as the warehouse spells them."""
    spell = Speller(db)
    group = spell("species", rule.group)
    shares = {spell("species", code): share for code, share in rule.shares.items()}
    species = (
        [spell("species", code) for code in rule.species] or list(shares) or spell.members(group)
    )
    if not species:
        raise ConfigError(
            f"catchbook.toml: apportion: the rule for {rule.group} has no species. List them, or "
            "give them that group in the species table."
        )
    lumps = {group, *(spell("species", code) for code in rule.catch_all)}
    spread = {spell("species", code) for code in rule.spread_over}
    if shares:
        shares[group] = shares.get(group, 0) + max(0, round(1 - sum(shares.values()), 12))
    filters = {
        "source": rule.sources,
        "region": [spell("region", code) for code in rule.regions],
        "gear": [code for code in spell.codes("gear") if matches(rule.gears, code)] or rule.gears,
        "donor_source": rule.donor_sources,
        "fate": [code for code in spell.codes("fate") if matches(rule.leave_out_fates, code)],
    }
    conditions = [(False, c) for c in rule.expected] + [(True, c) for c in rule.exempting]
    rows: dict[str, list[Any]] = {
        "rule": [
            (
                FIRST_STEP + number,
                rule.method,
                group,
                rule.from_year,
                rule.to_year,
                rule.equal_within,
                rule.shrinkage,
            )
        ],
        "rule_codes": [
            (code, code in lumps, code in spread, shares.get(code))
            for code in sorted({*lumps, *species, *spread, *shares})
        ],
        "rule_filters": [(field, code) for field, codes in filters.items() for code in codes],
        "rule_donors": list(enumerate(rule.donors or DONORS[rule.method])),
        "rule_conditions": [
            (
                index,
                exempts,
                spell("species", code),
                spell("region", region) or None,
                c.from_year,
                c.to_year,
            )
            for index, (exempts, c) in enumerate(conditions)
            for code in c.species
            for region in c.regions or [""]
        ],
    }
    for name, columns in _TABLES.items():
        records = [dict(zip(columns, row, strict=True)) for row in rows[name]]
        put_table(db, name, pa.Table.from_pylist(records, pa.schema(columns)))
    put_links(db, links[rule.links] if rule.links else [], spell)


def put_links(db: Database, rows: list[dict[str, Any]], spell: Speller) -> None:
    """Makes `rule_links`."""
    columns = {
        "line": pa.int64(),
        "species": _TEXT,
        "linked_to": _TEXT,
        "min_latitude": _NUMBER,
        "max_latitude": _NUMBER,
    }
    spelt = [
        row | {key: spell("species", row[key]) for key in ("species", "linked_to")} for row in rows
    ]
    put_table(db, "rule_links", pa.Table.from_pylist(spelt, pa.schema(columns)))
