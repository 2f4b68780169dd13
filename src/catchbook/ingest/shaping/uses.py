"""Reads a header's cells for an expression or a join, by the code that reads them for a field."""

from dataclasses import dataclass, field
from functools import cache

import pandera.pandas as pandera

from catchbook.ingest.convert import Converted, Converter, Style
from catchbook.ingest.formats.table import Chunk, Table
from catchbook.ingest.mapping import Binding, Mapping
from catchbook.ingest.style import settle_style
from catchbook.schemas import fields
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.source import Column, Source

_NO_FIELD = "expression "


@dataclass(frozen=True)
class Use:
    """A header, and how it is read: number, degrees, text, date, time or yes_no.

    `feeds` is its field, if any.
    """

    header: str
    reads: str
    feeds: str | None = None
    spec: Column = field(default_factory=Column)

    @property
    def name(self) -> str:
        """What it is called in a `Style`."""
        return self.feeds or f"{_NO_FIELD}{self.reads} {self.header}"

    @property
    def is_numeric(self) -> bool:
        """Whether the decimal mark matters to it."""
        return self.reads in ("number", "degrees")

    @property
    def is_dated(self) -> bool:
        """Whether the order of day and month matters to it."""
        return self.reads in ("date", "time") and not self.spec.format

    def converter(self, index: int, source: Source, style: Style, table: Table) -> Converter:
        """Reads it from a column of `table`."""
        binding, column = Binding(self.name, (index,), self.spec), _column(self.reads)
        return Converter(
            binding, column, source.missing, style, table.counts_from_1904, source.time_zone
        )

    def read_as(self, reads: str, chunk: Chunk, style: Style, table: Table) -> Converted:
        """A chunk's only column, without units or codes."""
        binding = Binding(self.name, (0,), Column())
        return Converter(binding, _column(reads), [], style, table.counts_from_1904).convert(chunk)


@cache
def _column(reads: str) -> pandera.Column:
    return fields.field(reads, "")


def style_of(table: Table, uses: list[Use], decimal: str | None) -> Style:
    """The decimal mark and the order of dates that all of these columns of a table settle."""
    present = [use for use in uses if use.header in table.header]
    bindings = [Binding(u.name, (table.header.index(u.header),), u.spec) for u in present]
    schema = pandera.DataFrameSchema({use.name: _column(use.reads) for use in present})
    # A wide file has many columns of one field.
    mapping = Mapping({b.field: b for b in bindings})
    mapping.catches = {
        str(number): {b.field: b}
        for number, b in enumerate(bindings)
        if mapping.bindings[b.field] != b
    }
    try:
        return settle_style(table, mapping, schema, decimal)
    except RefusedFile as refusal:
        problem, found, _ = str(refusal).partition(f" Set it for this source: {_NO_FIELD}")
        if not found:
            raise
        raise RefusedFile(
            f"{problem} An expression needs them as dates. Map the column to a field with a "
            "`format`, or write its dates like 2005-04-23."
        ) from refusal
