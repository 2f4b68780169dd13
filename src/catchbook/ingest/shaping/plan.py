"""What a source's `join`, `where` and `sql` ask of any of its files."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandera.pandas as pandera

from catchbook.ingest.cells.values import BLANKS, match_key
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.mapping import duration_headers, wanted_headers
from catchbook.ingest.presets import is_row_per_event
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import by_public_name
from catchbook.schemas.settings.source import Column, Source

if TYPE_CHECKING:
    from catchbook.schemas.header_expressions import Compiled

# A header that no file has.
NO_CATCH = "(no catch)"


@dataclass(frozen=True)
class Formula:
    """An expression, its key in the configuration, and the field that it feeds."""

    compiled: "Compiled"
    key: str
    field: str | None


def is_shaped(source: Source) -> bool:
    """Whether a source has any of those keys."""
    return bool(source.join or source.where or any(source.computed_columns()))


class Plan:
    """`source` maps each `sql` column from a header of its own, which is a key of `formulas`."""

    def __init__(self, name: str, source: Source, schema: pandera.DataFrameSchema) -> None:
        self.name, self.schema, self.given = name, schema, source
        self._blanks = BLANKS | set(map(match_key, source.missing))
        self.where = self._condition(source.where) if source.where else None
        self.formulas: dict[str, Formula] = {}
        tables = {key: dict(getattr(source, key)) for key, _, _ in source.computed_columns()}
        for key, entry, column in source.computed_columns():
            header = " ".join(f"{entry} = {column.sql}".split())
            self.formulas[header] = self._formula(key, entry, column.sql)
            tables[key][entry] = column.model_copy(update={"sql": None, "column": [header]})
        self.source = source.model_copy(update=tables)
        formulas = filter(None, (self.where, *self.formulas.values()))
        self.inputs = {header for formula in formulas for header, _ in formula.compiled.inputs}
        self.keys = {header for join in source.join for header in join.on}
        # Every header that the configuration writes out is among these texts.
        written = source.model_dump(exclude_defaults=True, exclude={"join", "files", "database"})
        self.named = {*_texts(written), *self.inputs, *self.keys}

    def wanted(self) -> set[str]:
        """The header keys by which the header row of any of the source's tables is known."""
        wanted = wanted_headers(self.source.on_columns(self.schema), self.schema)
        return self._in_any_table(wanted | set(map(header_key, self.inputs | self.keys)))

    def durations(self) -> set[str]:
        """The header keys of the columns of hours, in any of the source's tables."""
        return self._in_any_table(
            duration_headers(self.source.on_columns(self.schema), self.schema)
        )

    def _in_any_table(self, keys: set[str]) -> set[str]:
        tables = [f"{header_key(join.name)}_" for join in self.source.join if join.name]
        return keys | {key.removeprefix(table) for table in tables for key in keys}

    def without_catch(self) -> "Plan":
        """The plan for parents that have no child. Their species and catch are blank."""
        source, inner = self.given, by_public_name(self.schema.columns)
        blank = Column.model_validate(NO_CATCH)
        of_catch = [n for n, at in inner.items() if about(self.schema.columns[at], "of_catch")]
        changes: dict[str, Any] = {key: {} for key, _ in source if key.endswith("_columns")}
        changes |= {"fill_down": [], "blank_catch": None}
        changes["columns"] = source.columns | dict.fromkeys([*of_catch, "species"], blank)
        if source.kind == "logbook" and is_row_per_event(source):
            changes["one_event_per"] = ["row"]
        return Plan(self.name, source.model_copy(update=changes), self.schema)

    def _is_blank(self, text: str) -> bool:
        return match_key(text) in self._blanks

    def _condition(self, text: str) -> Formula:
        from catchbook.schemas.header_expressions import compile_condition

        return Formula(compile_condition(text, self._is_blank), f"sources.{self.name}.where", None)

    def _formula(self, key: str, entry: str, text: str) -> Formula:
        from catchbook.schemas.header_expressions import compile_value

        field = {"columns": entry, "count_columns": "catch_count"}.get(key, "catch_kg")
        reads = about(self.schema.columns[by_public_name(self.schema.columns)[field]], "reads")
        reads = "number" if reads in ("number", "degrees") else "text"
        compiled = compile_value(text, reads, self._is_blank)
        return Formula(compiled, f"sources.{self.name}.{key}.{entry}", field)


def _texts(setting: object) -> Iterator[str]:
    if isinstance(setting, str):
        yield setting
    elif isinstance(setting, dict | list):
        for part in setting.values() if isinstance(setting, dict) else setting:
            yield from _texts(part)
