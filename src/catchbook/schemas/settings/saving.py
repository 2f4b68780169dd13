"""The keys that say how a table was saved. A source and each table joined to it take them."""

import codecs
from typing import Literal

from pydantic import Field, field_validator

from catchbook.schemas.settings import Section


class Saving(Section):
    """How a table was saved."""

    sheet: str | int | None = Field(None, description="A workbook's sheet, by name or from 1.")
    encoding: str | None = Field(None, description="The code page of files that are not Unicode.")
    delimiter: str | None = Field(
        None, min_length=1, max_length=1, description="What separates cells."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")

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
