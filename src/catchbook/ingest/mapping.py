"""Decides which column of a file feeds which field."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pandera.pandas as pa

from catchbook.ingest.cells.dates import time_of_day
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.headers import Header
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
    # The columns that the keys `unit_column`, `once_per` and `shared_by` name.
    keyed: dict[str, tuple[int, ...]] = dataclasses.field(default_factory=dict)


@dataclass
class Mapping:
    """How one file's columns become records."""

    bindings: dict[str, Binding] = field(default_factory=dict)
    # In a wide file: the field whose values run across the columns, and each value's own fields.
    across: str | None = None
    catches: dict[str, dict[str, Binding]] = field(default_factory=dict)
    # Whether a cell of 0, and a blank cell, is no catch, and so gives no record.
    drops_zeros: bool = False
    drops_blanks: bool = False
    unread: list[str] = field(default_factory=list)
    absent_preset_columns: list[str] = field(default_factory=list)

    @property
    def fields(self) -> list[str]:
        """The fields that the file supplies."""
        wide = dict.fromkeys(name for cells in self.catches.values() for name in cells)
        return [*self.bindings, *([self.across, *wide] if self.across else [])]

    @property
    def all_bindings(self) -> list[Binding]:
        """Those of the fields, and of a wide file's cells."""
        return [
            *self.bindings.values(),
            *(b for cells in self.catches.values() for b in cells.values()),
        ]


def wanted_headers(source: Source, schema: pa.DataFrameSchema) -> set[str]:
    """The keys of all the headers that the source may read."""
    specs = [*preset_of(source).mapping().values(), *source.columns.values()]
    named = [name for spec in specs if spec for name in spec.column]
    cells = [cell for cells in source.wide_amounts.values() for cell in cells.items()]
    wide = [name for code, spec in cells for name in spec.column or [code]]
    own = [n for n in schema.columns if source.columns.get(n) or not _is_later(schema, n)]
    return set(map(header_key, [*named, *wide, *map(public, own)]))


def duration_headers(source: Source, schema: pa.DataFrameSchema) -> set[str]:
    """The keys of the headers that may give a number of hours."""
    specs = preset_of(source).mapping() | source.columns
    hours = [name for name, column in schema.columns.items() if about(column, "unit") == "h"]
    named = [header for name in hours if (spec := specs.get(name)) for header in spec.column]
    return set(map(header_key, [*named, *map(public, hours)]))


def _is_later(schema: pa.DataFrameSchema, name: str) -> bool:
    return bool(about(schema.columns[name], "is_later"))


def map_columns(
    names: list[str], source: Source, schema: pa.DataFrameSchema, source_name: str | None
) -> Mapping:
    """The mapping for a file with this header. A missing column refuses the file."""
    header = Header(names, source_name and f"sources.{source_name}.columns")
    across, amounts = source.wide[0], _wide_fields(source, schema)
    mapping, preset = Mapping(across=across), preset_of(source).mapping()
    for name, cells in amounts.items():
        for code, spec in cells.items():
            if code != f"{{{across}}}":
                binding = _bind(name, spec, spec.column or [code], header, f"{across} {code}")
                mapping.catches.setdefault(code, {})[name] = binding
    # One weight on a row of several species would count for each.
    wide = {across, "catch_kg", *amounts} if across else set()
    open_fields = [name for name in schema.columns if name not in wide]

    for name in open_fields:
        if given := source.columns.get(name):
            spec = _over_preset(given, preset.get(name))
            headers = [] if spec.value is not None else spec.column or [public(name)]
            mapping.bindings[name] = _bind(name, spec, headers, header, name)
    unmapped = [name for name in open_fields if name not in source.columns]
    for name in unmapped:
        if name in preset and (index := header.find(preset[name].column[0], name)) is not None:
            mapping.bindings[name] = Binding(name, (index,), preset[name])
    later = [name for name in unmapped if _is_later(schema, name)]
    for name in (name for name in unmapped if name not in later):
        index = None if name in mapping.bindings else header.find(public(name), name)
        if index is None and name in _OTHER_NAMES:
            index = header.find(_OTHER_NAMES[name], name)
        if index is not None and _is_free(index, name, mapping, schema):
            mapping.bindings[name] = Binding(name, (index,), Column())
    _add_later(mapping, header, schema, [name for name in later if name not in mapping.bindings])
    if across:
        _add_patterns(mapping, header, amounts, source, schema)

    used = _used(mapping) | _keyed(mapping)
    mapping.unread = [name for i, name in enumerate(names) if name and i not in used]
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


def _bind(name: str, spec: Column, headers: list[str], header: Header, label: str) -> Binding:
    named = {
        "unit_column": [spec.unit_column] if spec.unit_column else [],
        "once_per": spec.once_per or [],
        "shared_by": spec.shared_by,
    }
    keyed = {
        key: tuple(header.need(h, f"the {key} of {public(label)}") for h in names)
        for key, names in named.items()
        if names
    }
    return Binding(name, tuple(header.need(h, label) for h in headers), spec, keyed=keyed)


def _wide_fields(source: Source, schema: pa.DataFrameSchema) -> dict[str, dict[str, Column]]:
    """The fields that a wide file has for each value. Any field of the catch may be a pattern."""
    place = f"{{{source.wide[0]}}}"
    found = {
        name: {
            code: spec.over(source.columns.get(name) or Column()) for code, spec in cells.items()
        }
        for name, cells in source.wide_amounts.items()
    }
    for name, spec in source.columns.items() if found else []:
        if spec and place in "".join(spec.column) and about(schema.columns[name], "of_catch"):
            found[name] = {place: spec}
    return found


def _add_patterns(
    mapping: Mapping,
    header: Header,
    amounts: dict[str, dict[str, Column]],
    source: Source,
    schema: pa.DataFrameSchema,
) -> None:
    """Gives the patterns the columns that no field has taken, the longest pattern first."""
    across, place = str(mapping.across), f"{{{mapping.across}}}"
    patterns = {
        name: (cells[place].column or [place])[0]
        for name, cells in amounts.items()
        if place in cells
    }
    spellings = {code.casefold(): code for code in mapping.catches}
    field_names = {header_key(public(name)) for name in schema.columns}
    taken = _used(mapping) | {i for i, n in enumerate(header.names) if header_key(n) in field_names}
    for name, pattern in sorted(patterns.items(), key=lambda item: -len(item[1])):
        shared = _bind(name, amounts[name][place], [], header, name)
        taken |= _keyed(mapping).union(*shared.keyed.values())
        found = header.matching(pattern, across, taken)
        if not found and name in source.wide_amounts:
            raise RefusedFile(
                f'no column fits the pattern "{pattern}". Correct it in catchbook.toml.'
            )
        taken |= set(found.values())
        for code, index in found.items():
            cells = mapping.catches.setdefault(spellings.setdefault(code.casefold(), code), {})
            if name in cells:
                raise RefusedFile(f"two columns hold the {across} {code}. Rename one.")
            cells[name] = replace(shared, columns=(index,))
    mapping.catches = {
        code: cells for code, cells in mapping.catches.items() if cells.keys() & source.wide_amounts
    }
    # An event that has no record of a species caught none of it, as in a file with a row a species.
    has_events = across == "species" and bool(about(schema, "has_events"))
    is_sparse = has_events and not patterns.keys().isdisjoint(source.wide_amounts)
    mapping.drops_blanks = source.blank_catch == "none" or (is_sparse and not source.blank_catch)
    mapping.drops_zeros = is_sparse or (has_events and mapping.drops_blanks)


def _unmet_needs(mapping: Mapping, schema: pa.DataFrameSchema) -> list[list[list[str]]]:
    fields = set(mapping.fields)
    return [need for need in needed_choices(schema) if not any(set(c) <= fields for c in need)]


def _add_later(
    mapping: Mapping, header: Header, schema: pa.DataFrameSchema, names: list[str]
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
        if index is not None and _is_free(index, name, mapping, schema):
            mapping.bindings[name] = Binding(
                name, (index,), Column(), is_optional=name not in needed
            )


def _over_preset(given: Column, preset: Column | None) -> Column:
    """A new header, unit or code leaves the rest of the preset's entry standing."""
    if preset is None or given.value is not None:
        return given
    return given.over(preset).model_copy(update={"codes": preset.codes | given.codes})


def _used(mapping: Mapping) -> set[int]:
    return {index for binding in mapping.all_bindings for index in binding.columns}


def _is_free(index: int, name: str, mapping: Mapping, schema: pa.DataFrameSchema) -> bool:
    """Whether a header can give the field of its name. One that only helps to name something can."""
    return all(
        name != "event"
        and about(schema.columns[b.field], "reads") in ("text", "code")
        and (len(b.columns) > 1 or b.field == "event")
        for b in mapping.all_bindings
        if index in b.columns
    )


def _keyed(mapping: Mapping) -> set[int]:
    return {i for b in mapping.all_bindings for columns in b.keyed.values() for i in columns}


def _add_derived(mapping: Mapping, source: Source, open_fields: list[str]) -> None:
    rules = {name: ("area", derive) for name, derive in preset_of(source).from_area.items()}
    for name, (origin, derive) in (rules | {"start_time": ("date", time_of_day)}).items():
        if name in open_fields and origin in mapping.bindings:
            mapping.bindings[name] = replace(mapping.bindings[origin], field=name, derive=derive)
