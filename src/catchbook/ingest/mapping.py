"""Decides which column of a file feeds which field."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pandera.pandas as pa

from catchbook.ingest.cells.dates import time_of_day
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.presets import preset_of
from catchbook.schemas.errors import RefusedFile, nearest
from catchbook.schemas.fields import about, needed_choices
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.source import Column, Source

# Headers that the reference tables accept for a field whose name is awkward in SQL.
_OTHER_NAMES = {"species_group": "group"}


@dataclass(frozen=True)
class Binding:
    """A field and the columns it is read from: none when the source gives it one value."""

    field: str
    columns: tuple[int, ...]
    spec: Column
    # For a field that is worked out from another field's text.
    derive: Callable[[str], object] | None = None
    # A later field that only its header's name brought in. What cannot be read of it is blank.
    is_optional: bool = False


@dataclass
class Mapping:
    """How one file's columns become records."""

    bindings: dict[str, Binding] = field(default_factory=dict)
    # In a wide file: the field whose values run across the columns, and each value's catch.
    across: str | None = None
    catches: dict[str, Binding] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    absent_preset_columns: list[str] = field(default_factory=list)

    @property
    def fields(self) -> list[str]:
        """The fields that the file supplies."""
        return [*self.bindings, *([self.across, "catch_kg"] if self.across else [])]


def wanted_headers(source: Source, schema: pa.DataFrameSchema) -> set[str]:
    """The keys of all the headers that the source may read."""
    specs = [*preset_of(source).mapping().values(), *source.columns.values()]
    named = [name for spec in specs if spec for name in spec.column]
    wide = [name for code, spec in source.wide[1].items() for name in spec.column or [code]]
    own = [n for n in schema.columns if source.columns.get(n) or not _is_later(schema, n)]
    return set(map(header_key, [*named, *wide, *map(public, own)]))


def _is_later(schema: pa.DataFrameSchema, name: str) -> bool:
    return bool(about(schema.columns[name], "is_later"))


class _Header:
    def __init__(self, names: list[str], section: str | None) -> None:
        self.names, self._keys = names, [header_key(name) for name in names]
        self.remedy = f"Set it under [{section}] in catchbook.toml." if section else "Add it."

    def find(self, name: str, field_name: str) -> int | None:
        found = [i for i, key in enumerate(self._keys) if key == header_key(name)]
        if len(found) > 1:
            found = [i for i in found if self.names[i] == name.strip()] or found
        if len(found) > 1:
            raise RefusedFile(
                f'columns {found[0] + 1} and {found[1] + 1} are both headed "{name}", so it is '
                f"unclear which holds {public(field_name)}. Rename one."
            )
        return found[0] if found else None

    def need(self, name: str, field_name: str) -> int:
        if (index := self.find(name, field_name)) is None:
            raise self.refusal(name, field_name)
        return index

    def refusal(self, name: str, field_name: str) -> RefusedFile:
        close = nearest(name, filter(None, self.names))
        hint = f' The nearest is "{close[:80]}".' if close else ""
        return RefusedFile(f'no column "{name}" for {public(field_name)}.{hint} {self.remedy}')


def map_columns(
    names: list[str], source: Source, schema: pa.DataFrameSchema, source_name: str | None
) -> Mapping:
    """The mapping for a file with this header. A missing column refuses the file."""
    header = _Header(names, source_name and f"sources.{source_name}.columns")
    across, wide = source.wide
    mapping, preset = Mapping(across=across), preset_of(source).mapping()
    shared = source.columns.get("catch_kg") or Column()
    for code, spec in wide.items():
        columns = tuple(header.need(n, f"{across} {code}") for n in spec.column or [code])
        merged = shared.model_copy(update=spec.model_dump(exclude_unset=True))
        mapping.catches[code] = Binding("catch_kg", columns, merged)
    open_fields = [name for name in schema.columns if name not in mapping.fields]

    for name in open_fields:
        if given := source.columns.get(name):
            spec = _over_preset(given, preset.get(name))
            headers = [] if spec.value is not None else spec.column or [public(name)]
            mapping.bindings[name] = Binding(
                name, tuple(header.need(h, name) for h in headers), spec
            )
    unmapped = [name for name in open_fields if name not in source.columns]
    for name in unmapped:
        if name in preset and (index := header.find(preset[name].column[0], name)) is not None:
            mapping.bindings[name] = Binding(name, (index,), preset[name])
    later = [name for name in unmapped if _is_later(schema, name)]
    for name in (name for name in unmapped if name not in later):
        index = None if name in mapping.bindings else header.find(public(name), name)
        if index is None and name in _OTHER_NAMES:
            index = header.find(_OTHER_NAMES[name], name)
        if index is not None and index not in _used(mapping):
            mapping.bindings[name] = Binding(name, (index,), Column())
    _add_later(mapping, header, schema, [name for name in later if name not in mapping.bindings])

    mapping.unread = [name for i, name in enumerate(names) if name and i not in _used(mapping)]
    for name in unmapped:
        if name in preset and name not in mapping.bindings:
            if nearest(preset[name].column[0], mapping.unread, cutoff=0.8):
                raise header.refusal(preset[name].column[0], name)
            mapping.absent_preset_columns.append(preset[name].column[0])
    if source.encounters and "tag" not in mapping.bindings:
        raise header.refusal("tag", "tag")
    for choices in _unmet_needs(mapping, schema):
        closest = max(choices, key=lambda choice: len(set(choice) & set(mapping.fields)))
        name = next(name for name in closest if name not in mapping.fields)
        raise header.refusal(preset[name].column[0] if name in preset else name, name)
    _add_derived(mapping, source, [name for name in unmapped if name not in mapping.bindings])
    return mapping


def _unmet_needs(mapping: Mapping, schema: pa.DataFrameSchema) -> list[list[list[str]]]:
    fields = set(mapping.fields)
    return [need for need in needed_choices(schema) if not any(set(c) <= fields for c in need)]


def _add_later(
    mapping: Mapping, header: _Header, schema: pa.DataFrameSchema, names: list[str]
) -> None:
    """Matches later fields by name. A file that loaded without them must give the same rows."""
    needed = {name for need in _unmet_needs(mapping, schema) for choice in need for name in choice}
    if "year" in mapping.fields:  # A date would give a month, and so perhaps another fishing year.
        names = [name for name in names if name != "date"]
    for name in names:
        try:
            index = header.find(name, name)
        except RefusedFile:
            if name in needed:
                raise
            continue
        if index is not None and index not in _used(mapping):
            mapping.bindings[name] = Binding(
                name, (index,), Column(), is_optional=name not in needed
            )


def _over_preset(given: Column, preset: Column | None) -> Column:
    """A new header, unit or code leaves the rest of the preset's entry standing."""
    if preset is None or given.value is not None:
        return given
    changes = given.model_dump(exclude_unset=True) | {"codes": preset.codes | given.codes}
    return preset.model_copy(update=changes)


def _used(mapping: Mapping) -> set[int]:
    return {i for b in (*mapping.bindings.values(), *mapping.catches.values()) for i in b.columns}


def _add_derived(mapping: Mapping, source: Source, open_fields: list[str]) -> None:
    rules = {name: ("area", derive) for name, derive in preset_of(source).from_area.items()}
    for name, (origin, derive) in (rules | {"start_time": ("date", time_of_day)}).items():
        if name in open_fields and origin in mapping.bindings:
            mapping.bindings[name] = replace(mapping.bindings[origin], field=name, derive=derive)
