"""Reads the reference tables. They are small, and any fault in one is an error."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandera.pandas as pandera
import pyarrow as pa

from catchbook.ingest.archive import sha256_of
from catchbook.ingest.cells.numbers import read_number
from catchbook.ingest.cells.values import BLANKS, YES_NO, BadValue, Unsettled, match_key
from catchbook.ingest.convert import ARROW_TYPES
from catchbook.ingest.records import Records
from catchbook.schemas.codes import Speller, folded
from catchbook.schemas.contract import first_breach
from catchbook.schemas.errors import ConfigError, RefusedFile, suggest
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import EFFORT
from catchbook.schemas.names import CONFIG_NAME
from catchbook.schemas.reference import AREAS, CONVERSIONS, LINKS, OVERRIDES, SPECIES
from catchbook.schemas.settings.project import Config
from catchbook.schemas.settings.source import Source

Rows = list[dict[str, Any]]
_KEEP = ("keep as reported", "keep")
_OVERRIDABLE = (*EFFORT, "catch_kg", "in_fishery")
OVERRIDE_COLUMNS = pa.schema(
    dict.fromkeys(("event_id", "field", "species", "reason"), pa.string())
    | dict.fromkeys(("is_known_species", "is_kept"), pa.bool_())
    | {"line": pa.int64(), "value": pa.float64()}
)


@dataclass(frozen=True)
class References:
    """The data manager's own tables. `aliases` has, by field, each spelling and its code."""

    species: Rows
    areas: Rows
    aliases: dict[str, dict[str, str]]
    overrides: Rows
    factors: Rows
    # These two are by the file's name.
    links: dict[str, Rows]
    hashes: dict[str, str]

    @property
    def groups(self) -> list[str]:
        """The groups that the species table names."""
        return [row["species_group"] for row in self.species if row["species_group"]]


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
    faults = [fault for batch in batches for fault in batch.faults.to_pylist()]
    faults += [fault for batch in batches for fault in batch.unknown_codes.to_pylist()]
    if faults:
        problem = f'"{faults[0]["value"]}": {faults[0]["reason"] or "Write yes or no."}'
        raise _fault(name, faults[0], faults[0]["field"], problem)
    rows = [row for batch in batches for row in batch.records.to_pylist()]
    if breach := first_breach(schema, pa.Table.from_pylist(rows, columns_of(schema))):
        raise _fault(name, rows[breach.row], breach.column, breach.reason)
    return rows


def _fault(name: str, row: dict[str, Any], field: str | None, problem: str) -> ConfigError:
    return ConfigError(f"{name}, line {row['line']}{f', {field}' if field else ''}: {problem}")


def read_references(paths: dict[str, Path], config: Config, scratch: Path) -> References:
    """Reads and checks every reference file. `paths` has where each one is."""
    hashes = {}

    def read(key: str, name: str | None, schema: pandera.DataFrameSchema) -> tuple[Rows, str]:
        if name is None:
            return [], ""
        if not (path := paths[name]).is_file():
            raise ConfigError(f"{CONFIG_NAME}: {key}: There is no file {name}. Correct the path.")
        hashes[name] = sha256_of(path)
        return read_table(path, name, schema, scratch), name

    species, species_file = read("reference.species", config.reference.species, SPECIES)
    areas, areas_file = read("reference.areas", config.reference.areas, AREAS)
    aliases = {
        "species": _aliases(species, species_file, "species"),
        "area": _aliases(areas, areas_file, "area"),
        "region": {folded(row["region"]): row["region"] for row in areas if row["region"]},
    }
    spell = Speller(aliases["species"].items())
    logbooks = [name for name, source in config.sources.items() if source.kind == "logbook"]
    overrides, overrides_file = read("rules.overrides", config.rules.overrides, OVERRIDES)
    overrides = _overrides(overrides, overrides_file, logbooks, spell)
    factors, factors_file = read("reference.conversions", config.reference.conversions, CONVERSIONS)
    factors = _factors(factors, factors_file, spell)
    links = {
        name: checked_links(*read("apportion.links", name, LINKS), spell)
        for name in sorted({rule.links for rule in config.apportion if rule.links})
    }
    return References(species, areas, aliases, overrides, factors, links, hashes)


def _aliases(rows: Rows, name: str, field: str) -> dict[str, str]:
    """Each spelling in a species or area table, and its code. A name that two share is no alias."""
    owners: dict[str, dict[str, Any]] = {}
    named: dict[str, Rows] = {}
    for row in rows:
        if (row["min_latitude"] or -90) > (row["max_latitude"] or 90):
            problem = "It is north of max_latitude. South is negative."
            raise _fault(name, row, "min_latitude", problem)
        spellings = [row[field], *(row["aliases"] or "").split(";")]
        for spelling in filter(None, map(str.strip, spellings)):
            owner = owners.setdefault(folded(spelling), row)
            if owner is not row:
                problem = f'"{spelling}" is already on line {owner["line"]}. Remove one.'
                raise _fault(name, row, field, problem)
        if row["name"]:
            named.setdefault(folded(row["name"]), []).append(row)
    owners = {spelling: found[0] for spelling, found in named.items() if len(found) == 1} | owners
    return {spelling: row[field] for spelling, row in owners.items()}


def _factors(rows: Rows, name: str, spell: Speller) -> Rows:
    seen: dict[tuple[str, str], int] = {}
    for row in rows:
        key = folded(spell(row["species"] or "")), folded(row["form"])
        if (first := seen.setdefault(key, row["line"])) != row["line"]:
            problem = f"Line {first} has the same species and form. Remove one."
            raise _fault(name, row, "form", problem)
    return rows


def checked_links(rows: Rows, name: str, spell: Speller) -> Rows:
    """The links, once it is known that no species has two at one latitude."""

    def place(row: dict[str, Any]) -> tuple[str, float, float]:
        south, north = row["min_latitude"], row["max_latitude"]
        species = folded(spell(row["species"]))
        return species, -90 if south is None else south, 91 if north is None else north

    for before, row in pairwise(sorted(rows, key=place)):
        if place(before)[0] == place(row)[0] and place(row)[1] < place(before)[2]:
            problem = f"Line {before['line']} links it too. Part them by latitude."
            raise _fault(name, row, "species", problem)
    return rows


def _overrides(rows: Rows, name: str, logbooks: list[str], spell: Speller) -> Rows:
    """Checks each override, and gives it a full event_id and a typed value."""
    seen: dict[tuple[str, str, str], int] = {}
    checked = []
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
        first = seen.setdefault((event, field, folded(spell(species or ""))), row["line"])
        if first != row["line"]:
            raise _fault(name, row, "field", f"Line {first} decides the same value. Remove one.")
        is_kept = match_key(row["value"]) in _KEEP and field != "in_fishery"
        try:
            value = None if is_kept else _decided_value(field, row["value"])
        except BadValue as fault:
            raise _fault(name, row, "value", f'"{row["value"]}": {fault}') from fault
        checked.append(
            row | {"event_id": event, "field": field, "value": value, "is_kept": is_kept}
        )
    return checked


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
