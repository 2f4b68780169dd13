"""The shape of `catchbook.toml`."""

import codecs
import re
from datetime import date, datetime
from typing import Annotated, Any, Literal

import pandera.pandas as pa
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from catchbook.schemas import units
from catchbook.schemas.errors import suggest
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS
from catchbook.schemas.settings import Code, Codes, Section
from catchbook.schemas.settings.apportion import Apportion
from catchbook.schemas.settings.engine import Engine
from catchbook.schemas.settings.gate import Gate
from catchbook.schemas.settings.rules import Checks, Rules


def _written_value(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, date) else value


Value = Annotated[Code, BeforeValidator(_written_value)]


class Column(Section):
    """Where one field comes from."""

    column: Codes = Field([], description="The header, or several whose cells are joined by `-`.")
    value: Value | None = Field(None, description="One value for every row, in place of a column.")
    unit: str | None = Field(None, description="The unit in the file, if not the field's own.")
    format: str | None = Field(None, description="How dates are written, such as `%d/%m/%Y`.")
    codes: dict[str, Value] = Field({}, description="The file's codes, and what each stands for.")
    missing: Codes = Field([], description="What stands for a blank in this column alone.")

    @model_validator(mode="before")
    @classmethod
    def _header_alone(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str | list) else given

    @model_validator(mode="after")
    def _one_origin(self) -> "Column":
        if self.column and self.value is not None:
            raise ValueError("Give column or value, not both.")
        return self

    @field_validator("format")
    @classmethod
    def _format_names_a_month(cls, pattern: str) -> str:
        if pattern == "excel":
            return pattern
        sample = datetime(2005, 11, 23)
        try:
            read = datetime.strptime(sample.strftime(pattern), pattern)
        except (ValueError, re.error):
            read = datetime.min
        if (read.year, read.month) != (sample.year, sample.month):
            raise ValueError(
                f'"{pattern}" does not give a year and a month. Write it like "%d/%m/%Y": '
                "%d is the day, %m the month, %b its name, and %Y or %y the year."
            )
        return pattern


ColumnOrOff = Annotated[Column | None, BeforeValidator(lambda v: None if v is False else v)]


class Source(Section):
    """A set of files of one kind and layout."""

    kind: str = Field(description="The kind of record.")
    files: Codes = Field(min_length=1, description="A path or glob, or a list of them.")
    preset: str | None = Field(None, description="A ready mapping, which `columns` overrides.")
    columns: dict[str, ColumnOrOff] = Field(
        {}, description="field = header, or a table of the keys below; `false` leaves a field out."
    )
    species_columns: dict[str, Column] = Field({}, description="species = header, in a wide file.")
    area_columns: dict[str, Column] = Field({}, description="area = header, for wide landings.")
    region_columns: dict[str, Column] = Field({}, description="region = header, likewise.")
    one_event_per: Codes = Field(
        [], description='The fields that name a logbook event, or `"row"`.'
    )
    missing: Codes = Field([], description="What stands for a blank, besides the usual spellings.")
    sheet: str | int | None = Field(None, description="A workbook's sheet, by name or from 1.")
    encoding: str | None = Field(None, description="The code page of files that are not Unicode.")
    delimiter: str | None = Field(
        None, min_length=1, max_length=1, description="What separates cells."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f'There is no kind "{kind}". {suggest(kind, KINDS)}')
        return kind

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
        except LookupError:
            raise ValueError(f'There is no encoding "{name}". Try one like "cp1252".') from None
        return codecs.lookup(name).name

    @field_validator("delimiter")
    @classmethod
    def _usable_delimiter(cls, mark: str) -> str:
        if not mark.isascii() or mark in '"\r\n\0':
            raise ValueError("Use one plain character, such as a comma, a semicolon or \\t.")
        return mark

    @model_validator(mode="after")
    def _fields_fit_the_kind(self) -> "Source":
        fields = KINDS[self.kind].columns
        for name, column in self.columns.items():
            if name not in fields:
                raise ValueError(
                    f'columns.{name}: a {self.kind} has no field "{name}". {suggest(name, fields)}'
                )
            if column:
                _check_column(f"columns.{name}", column, fields[name])
        self._check_wide(fields)
        if self.one_event_per and self.kind != "logbook":
            raise ValueError("one_event_per applies to logbooks only.")
        unknown = [name for name in self.one_event_per if name not in fields]
        if unknown and self.one_event_per != ["row"]:
            hint = suggest(unknown[0], fields)
            raise ValueError(f'one_event_per: no field "{unknown[0]}". {hint}')
        return self

    def _check_wide(self, fields: dict[str, pa.Column]) -> None:
        if sum(map(bool, (self.species_columns, self.area_columns, self.region_columns))) > 1:
            raise ValueError("Give one of species_columns, area_columns and region_columns.")
        across, cells = self.wide
        if not across:
            return
        if "catch_kg" not in fields or (across != "species" and self.kind != "landings"):
            raise ValueError(f"{across}_columns does not apply to the kind {self.kind}.")
        for name in (across, "catch_kg"):
            if (column := self.columns.get(name)) and (column.column or column.value is not None):
                raise ValueError(f"columns.{name} cannot be mapped beside {across}_columns.")
        for code, column in cells.items():
            _check_column(f"{across}_columns.{code}", column, fields["catch_kg"])

    @property
    def wide(self) -> tuple[str | None, dict[str, Column]]:
        """The field whose values run across the columns, and the catch column of each value."""
        for name in ("species", "area", "region"):
            if cells := getattr(self, f"{name}_columns"):
                return name, cells
        return None, {}


def _check_column(key: str, column: Column, field: pa.Column) -> None:
    unit = about(field, "unit")
    if column.unit is not None and unit is None:
        raise ValueError(f"{key}: this field takes no unit.")
    if column.unit is not None and units.factor(column.unit, unit) is None:
        choices = suggest(column.unit, units.units_like(unit))
        raise ValueError(f'{key}: "{column.unit}" is not a unit for this field. {choices}')
    if column.format is not None and about(field, "reads") != "date":
        raise ValueError(f"{key}: only a date takes a format.")


class Fishery(Section):
    """The fishery as a whole."""

    name: str = Field("", description="Its name.")
    year_start_month: int = Field(
        1, ge=1, le=12, strict=True, description="The month in which a fishing year starts."
    )


class Reference(Section):
    """Reference tables."""

    species: str | None = Field(None, description="The file of species.")
    areas: str | None = Field(None, description="The file of areas.")
    conversions: str | None = Field(None, description="The file of factors to whole weight.")


class Config(Section):
    """A whole project."""

    fishery: Fishery = Fishery()
    sources: dict[str, Source] = Field(default_factory=dict)
    reference: Reference = Reference()
    rules: Rules = Rules()
    checks: Checks = Checks()
    gate: Gate | None = None
    engine: Engine = Engine()
    apportion: list[Apportion] = Field(default_factory=list)
    # Each method checks its own keys.
    assess: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @field_validator("sources")
    @classmethod
    def _plain_names(cls, sources: dict[str, Source]) -> dict[str, Source]:
        for name in sources:
            if not name.strip() or ":" in name:
                raise ValueError(f'"{name}" cannot name a source: it is blank or has a colon.')
        return sources

    @field_validator("apportion")
    @classmethod
    def _sources_exist(cls, rules: list[Apportion], info: ValidationInfo) -> list[Apportion]:
        for rule in rules if "sources" in info.data else []:
            for kind, named in (("logbook", rule.sources), (rule.method, rule.donor_sources)):
                of_kind = [name for name, s in info.data["sources"].items() if s.kind == kind]
                if unknown := [name for name in named if name not in of_kind]:
                    raise ValueError(
                        f'There is no {kind} source "{unknown[0]}". {suggest(unknown[0], of_kind)}'
                    )
        return rules

    @field_validator("engine")
    @classmethod
    def _rules_run_there(cls, engine: Engine, info: ValidationInfo) -> Engine:
        if engine.name == "spark" and info.data.get("rules", Rules()).imputation == "model":
            raise ValueError(
                'imputation = "model" cannot run on Spark, because it is fitted in one process. '
                'Use "hierarchy", or the duckdb engine.'
            )
        return engine

    @property
    def reference_files(self) -> list[str]:
        """The data manager's own tables."""
        names = [*self.reference.model_dump().values(), self.rules.overrides]
        return [name for name in (*names, *(rule.links for rule in self.apportion)) if name]
