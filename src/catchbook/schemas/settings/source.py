"""A `[sources.NAME]` table, and the tables of its columns."""

import re
from datetime import date, datetime
from typing import Annotated, Any, Literal

import pandera.pandas as pa
from pydantic import BeforeValidator, Field, field_validator, model_validator

from catchbook.schemas import units
from catchbook.schemas.errors import suggest
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS
from catchbook.schemas.own_names import by_public_name
from catchbook.schemas.settings import Code, Codes, KeyFault, Section
from catchbook.schemas.settings.origin import Origin


def _written_value(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, date) else value


Value = Annotated[Code, BeforeValidator(_written_value)]


class Column(Section):
    """Where one field comes from."""

    column: Codes = Field([], description="The header, or several whose cells are joined by `-`.")
    value: Value | None = Field(None, description="One value for every row, in place of a column.")
    sql: str | None = Field(
        None, description="An expression over the file's headers, in place of a column."
    )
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
        if self.sql is not None and (self.column or self.value is not None):
            raise ValueError("Give sql alone, without column or value.")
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


class Source(Origin):
    """A set of files of one kind and layout."""

    kind: str = Field(description="The kind of record.")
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
    repeated_rows: Literal["drop", "keep"] | None = Field(
        None,
        description="Whether a row that repeats another in every column counts again (`keep`), as "
        "where a row is a fish. Logbooks and surveys `drop` it by default; other kinds always keep it.",
    )
    encounters: bool = Field(
        False,
        description="`tag_release`: a tag's first row is its release, and later ones its recaptures.",
    )

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f'There is no kind "{kind}". {suggest(kind, KINDS)}')
        return kind

    def on_columns(self, schema: pa.DataFrameSchema) -> "Source":
        """The same source, with each field under the name of its column in `schema`."""
        inner = by_public_name(schema.columns)
        hidden = dict.fromkeys(schema.columns.keys() - inner.values())
        columns = hidden | {inner.get(name, name): given for name, given in self.columns.items()}
        names = [inner.get(name, name) for name in self.one_event_per]
        return self.model_copy(update={"columns": columns, "one_event_per": names})

    def check_fields(self, schema: pa.DataFrameSchema) -> None:
        """Refuses keys that do not fit the kind, which has the user's own fields too."""
        fields = {name: schema.columns[n] for name, n in by_public_name(schema.columns).items()}
        for name, column in self.columns.items():
            if name not in fields:
                raise ValueError(
                    f'columns.{name}: a {self.kind} has no field "{name}". {suggest(name, fields)}'
                )
            if column:
                _check_column(f"columns.{name}", column, fields[name])
        self._check_wide(fields)
        if self.repeated_rows == "drop" and not about(schema, "repeats_count_once"):
            raise KeyFault(
                ["repeated_rows"],
                f"Equal rows of the kind {self.kind} are different records, so they always count. "
                "Only a logbook or a survey can drop them. Remove this key.",
            )
        if self.encounters and self.kind != "tag_release":
            raise KeyFault(["encounters"], 'This key needs kind = "tag_release".')
        if self.encounters and (
            self.columns.get("recapture_date") or self.columns.get("recaptured")
        ):
            raise KeyFault(
                ["encounters"],
                "Each recapture is then a row of its own, so recapture_date and recaptured cannot be mapped.",
            )
        if self.one_event_per and self.kind != "logbook":
            raise ValueError("one_event_per applies to logbooks only.")
        unknown = [name for name in self.one_event_per if name not in fields]
        if unknown and self.one_event_per != ["row"]:
            hint = suggest(unknown[0], fields)
            raise ValueError(f'one_event_per: no field "{unknown[0]}". {hint}')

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
    def repeats_species(self) -> bool:
        """Whether an event is meant to have a species on several rows."""
        return self.repeated_rows == "keep"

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
    if column.format is not None and about(field, "reads") not in ("date", "time"):
        raise ValueError(f"{key}: only a date or a time takes a format.")
