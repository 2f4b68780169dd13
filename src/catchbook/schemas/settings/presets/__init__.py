"""Presets that are configuration: each file here holds keys that a user could have written."""

import re
import tomllib
from pathlib import Path
from typing import Any

from catchbook.schemas.settings import KeyFault

_Keys = dict[str, Any]
_ORIGINS = ("column", "value", "sql")
_FILES = {path.stem: path for path in Path(__file__).parent.glob("*.toml")}


def with_presets(config: Any) -> Any:
    """A configuration with its presets written out. What is not valid is left for its model to refuse."""
    sources = config.get("sources") if isinstance(config, dict) else None
    for name, source in sources.items() if isinstance(sources, dict) else ():
        if not isinstance(source, dict) or str(source.get("preset")) not in _FILES:
            continue
        preset = tomllib.loads(_FILES[source["preset"]].read_text(encoding="utf-8"))
        if source.get("kind") != preset["source"]["kind"]:
            continue
        if "join" in preset["source"] and not source.get("join"):
            raise KeyFault(
                ["sources", name, "preset"],
                'This preset needs the table of hauls too. Add join = [{ files = "HH.csv" }].',
            )
        config = config | {"sources": config["sources"] | {name: _source(source, preset["source"])}}
        fields, totals = config.get("fields", {}), config.get("effort", {})
        if isinstance(fields, dict) and isinstance(totals, dict):
            for key, own in (("fields", fields), ("effort", totals)):
                added = {n: v for n, v in preset.get(key, {}).items() if n not in fields | totals}
                config[key] = added | own
    return config


def _source(given: _Keys, preset: _Keys) -> _Keys:
    source = preset | given
    if isinstance(columns := given.get("columns"), dict):
        ready = preset["columns"]
        source["columns"] = ready | {n: _column(c, ready.get(n)) for n, c in columns.items()}
    if "join" in preset:
        first, *others = _listed(given["join"])
        source["join"] = [preset["join"][0] | first if isinstance(first, dict) else first, *others]
    if "missing" in preset and "missing" in given:
        own = _listed(given["missing"])
        source["missing"] = [*(text for text in preset["missing"] if text not in own), *own]
    # A condition on something else must not let in the rows that the preset leaves out.
    if "where" in preset and isinstance(where := given.get("where"), str):
        header = preset["where"].split()[0]
        if not re.search(rf"\b{header}\b", where, re.IGNORECASE):
            source["where"] = f"{preset['where']} and ({where}\n)"
    return source


def _column(given: Any, preset: Any) -> Any:
    """A new header or expression leaves the rest of the preset's entry standing."""
    given, preset = ({"column": c} if isinstance(c, str | list) else c for c in (given, preset))
    if not isinstance(given, dict) or preset is None or "value" in given:
        return given
    if not any(given.get(key) for key in _ORIGINS):
        return preset | given
    rest = {} if "value" in preset else preset
    return {key: value for key, value in rest.items() if key not in _ORIGINS} | given


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
