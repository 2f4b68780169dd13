"""A driver's values as exact text, and the type that a whole column of them turns out to have."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

# The most digits that an int64, a decimal128 and a double always hold.
_INTEGER_DIGITS, _DECIMAL_DIGITS, _DOUBLE_DIGITS = 18, 38, 15


def _bytes(value: Any) -> str:
    """Text that was stored as bytes is that text, and anything else is hexadecimal."""
    text = bytes(value).decode("utf-8", "surrogateescape")
    return text if text.isprintable() else f"0x{bytes(value).hex()}"


def _json(value: Any) -> str:
    return json.dumps(value, default=str, ensure_ascii=False)


_NUMBERS: dict[type, Callable[[Any], str | None]] = {
    int: str,
    float: lambda value: None if value != value else repr(value).removesuffix(".0"),
    Decimal: lambda value: None if value.is_nan() else f"{value:f}",
}
# Dates, times and UUIDs need only `str`.
_OTHERS: dict[type, Callable[[Any], str]] = {
    bool: lambda value: "true" if value else "false",
    timedelta: lambda value: f"{int(value.total_seconds())} s",
    **dict.fromkeys((bytes, bytearray, memoryview), _bytes),
    **dict.fromkeys((dict, list), _json),
}


@dataclass
class Column:
    """What has been seen in one column. Its type is known only after the last row."""

    has_text: bool = False
    has_floats: bool = False
    is_in_utc: bool = True
    has_decimal_commas: bool = False
    # Of its numbers: each count of digits after the point, and the most before it.
    scales: set[int] = field(default_factory=set)
    whole_digits: int = 0

    def take(self, values: Sequence[Any]) -> list[pa.Array]:
        """Two arrays of text: the values that are numbers, and the others."""
        kinds = set(map(type, values)) - {type(None)}
        numbers = _texts(values, {kind: _NUMBERS[kind] for kind in kinds & _NUMBERS.keys()})
        others = _texts(values, {kind: _OTHERS.get(kind, str) for kind in kinds - _NUMBERS.keys()})
        self.has_floats |= float in kinds
        self.has_text |= others.null_count < len(others)
        if kinds and self.is_in_utc:
            self.is_in_utc = kinds == {datetime} and pc.all(pc.ends_with(others, "+00:00")).as_py()
        if str in kinds and not self.has_decimal_commas:
            found = pc.match_substring_regex(others, r"^\W*[\d. ]*,\d+\s*\w*\W*$")
            self.has_decimal_commas = bool(pc.any(found).as_py())
        if len(known := numbers.drop_null()):
            point, length = pc.find_substring(known, "."), pc.binary_length(known)
            whole = pc.if_else(pc.less(point, 0), length, point)
            self.whole_digits = max(self.whole_digits, pc.max(whole).as_py())
            self.scales |= {max(n - 1, 0) for n in pc.unique(pc.subtract(length, whole)).tolist()}
            self.has_floats |= pc.any(pc.ends_with(known, "Infinity")).as_py()
        return [numbers, others]

    @property
    def type(self) -> pa.DataType:
        """The type that holds every value. Text does where no other would, as for long identifiers."""
        if self.has_text and self.is_in_utc:  # The reader warns that these may not be local days.
            return pa.timestamp("us", "UTC")
        if self.has_text or not self.scales:
            return pa.string()
        if not self.has_floats and len(self.scales) == 1:
            (scale,) = self.scales
            if scale == 0 and self.whole_digits <= _INTEGER_DIGITS:
                return pa.int64()
            if scale and self.whole_digits + scale <= _DECIMAL_DIGITS:
                return pa.decimal128(_DECIMAL_DIGITS, scale)
        return pa.float64() if self.whole_digits <= _DOUBLE_DIGITS else pa.string()

    def typed(self, numbers: pa.Array, others: pa.Array, among_commas: bool) -> pa.Array:
        """What `take` gave, as one array of the column's type."""
        if self.type != pa.string():
            return (others if self.has_text else numbers).cast(self.type)
        if among_commas:
            # Where text has decimal commas, the number 1.234 would be read as 1234. 1.2340 cannot be.
            numbers = pc.replace_substring_regex(numbers, r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\10")
        return pc.coalesce(numbers, others).cast(pa.string())


def _texts(values: Sequence[Any], writers: dict[type, Callable[[Any], str | None]]) -> pa.Array:
    """The values of these types as text, and null for the rest."""
    if not writers:
        return pa.nulls(len(values), pa.large_string())
    texts = [write(value) if (write := writers.get(type(value))) else None for value in values]
    return pa.array(texts, pa.large_string())
