"""Sorts gears, forms, areas and species into the classes that `[rules]` names."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchbook.ingest.reference import References
from catchbook.models.model import Model, made
from catchbook.schemas.codes import matches
from catchbook.schemas.settings.project import Config
from catchbook.validation.codes.spelling import speller

_GEAR_KINDS = {"gn": "gillnet", "gillnet": "gillnet", "ll": "longline", "longline": "longline"}
_CAAB_SHARKS = range(5_000, 25_000)


def models(config: Config, references: References) -> Iterator[Model]:
    rules = config.rules
    names = {row["species"]: (row["name"], row["species_group"]) for row in references.species}

    def among(patterns: list[str]) -> Callable[[str], bool]:
        return partial(matches, patterns)

    def species_among(patterns: list[str]) -> Callable[[str], bool]:
        return lambda code: matches(patterns, code, *names.get(code, ()))

    classes: dict[str, dict[str, Callable[[str], bool]]] = {
        "gear": {
            "is_gillnet": among(rules.gillnet_gears),
            "is_longline": among(rules.longline_gears),
            "takes_hooks": among(rules.longline_gears + rules.hook_gears),
            "takes_shots": lambda gear: not matches(rules.shotless_gears, gear),
            **{f.used_when: among([*f.gears]) for f in config.shape.effort.values() if f.gears},
        },
        "form": {
            "is_whole": among(rules.whole_forms),
            "is_byproduct": among(rules.byproduct_forms),
        },
        "area": {"is_estuary": among(rules.estuary_areas)},
        "species": {
            "is_bait": species_among(rules.bait_species),
            "is_shark": species_among(rules.shark_species) if rules.shark_species else _is_shark,
        },
    }
    for field, tests in classes.items():
        row, make = f"One row per {field} code: its classes.", partial(_classify, field, tests)
        yield made(f"{field}_classes", row, field, make, "codes", keep="whole", years="apart")


def _classify(field: str, tests: dict[str, Any], db: DuckDBPyConnection) -> pa.Table:
    codes = speller(db, field).codes
    columns = {name: pa.array(map(test, codes), pa.bool_()) for name, test in tests.items()}
    if field == "gear":
        columns["gear_kind"] = pa.array(map(_gear_kind, codes), pa.string())
    if field == "species":  # See `catch_row_totals`.
        columns["species_bit"] = pa.array([2 << n % 62 for n in range(len(codes))], pa.int64())
    return pa.table({field: pa.array(codes, pa.string()), **columns})


def _is_shark(code: str) -> bool:
    """True unless the code is a CAAB code, with or without its leading 37, of another family."""
    is_caab = code.isascii() and code.isdigit() and len(code) in (5, 6, 8)
    return not is_caab or int(code) % 37_000_000 in _CAAB_SHARKS


def _gear_kind(gear: str) -> str:
    """GN and gillnet are one gear. Drift and demersal gillnets, being named apart, are two."""
    return _GEAR_KINDS.get(gear.casefold().replace(" ", "").replace("-", ""), gear)
