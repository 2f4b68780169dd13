"""Converts a column of text to its field's type.

Each distinct text is read once. Those that need no interpretation are cast by Arrow in bulk.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.cells import dates, numbers, positions, times, values
from catchbook.ingest.cells.values import BadValue, OptionalUnsettled, UnknownCode, Unsettled
from catchbook.ingest.formats.table import Chunk, as_mask, coded
from catchbook.ingest.mapping import Binding
from catchbook.schemas import units
from catchbook.schemas.fields import about

ARROW_TYPES = {
    "varchar": pa.string(),
    "double": pa.float64(),
    "integer": pa.int32(),
    "bigint": pa.int64(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
    "boolean": pa.bool_(),
}
# The value, the reason for rejecting it, and whether it is in doubt.
_Outcome = tuple[Any, str | None, bool]
# Up to this many distinct texts are worth remembering, for the chunks and files that follow.
_FEW = 64
_NO_TEXTS = pa.array([], pa.string())
_NAMES_A_TOTAL = ("event", "tag", "vessel", "species", "area", "region", "fishery", "stratum")


@dataclass(frozen=True)
class Style:
    """How a file writes numbers and dates, as far as is known."""

    mark: str | None = None
    orders: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Doubt:
    """Rows that load with a flag of the check `rule`, and the message of each."""

    rule: str
    rows: NDArray[np.intp]
    messages: pa.Array


@dataclass(frozen=True)
class Converted:
    """A typed column, with the positions of cells that were rejected, and why, or doubted."""

    values: pa.DictionaryArray
    texts: pa.DictionaryArray
    rejected: NDArray[np.intp]
    reasons: pa.Array
    doubted: NDArray[np.intp]
    financial_years: NDArray[np.intp]
    doubts: tuple[Doubt, ...] = ()
    # Where a value was changed or left blank: what stands for it in the name of its event.
    naming: pa.Array | None = None


def texts_of(binding: Binding, chunk: Chunk) -> pa.Array:
    """The binding's cells. Several columns are joined, and are blank if any part is."""
    if not binding.columns:
        return pa.repeat(pa.scalar(binding.spec.value, pa.string()), len(chunk.lines))
    if len(binding.columns) == 1:
        return chunk.cells[binding.columns[0]]
    parts = [_part(chunk.cells[index], values.BLANKS) for index in binding.columns]
    return pc.binary_join_element_wise(*parts, "-")


def _part(cells: pa.Array, blanks: frozenset[str]) -> pa.Array:
    part = pc.replace_substring_regex(pc.utf8_trim_whitespace(cells), r"^(\d+)\.0$", r"\1")
    return pc.if_else(pc.is_in(pc.utf8_lower(part), pa.array(sorted(blanks))), None, part)


def day_of(binding: Binding) -> Binding:
    """The columns of a time that give its day. The last of two or four is the time of day."""
    has_clock = len(binding.columns) in (2, 4)
    return replace(binding, columns=binding.columns[:-1]) if has_clock else binding


class Converter:
    """Reads one field, in any file that has the same mapping and style."""

    def __init__(
        self,
        binding: Binding,
        column: pandera.Column,
        missing: list[str],
        style: Style,
        from_1904: bool,
        time_zone: str | None = None,
    ) -> None:
        self.binding, spec = binding, binding.spec
        self._type = ARROW_TYPES[about(column, "sql_type")]
        self._codes = {values.match_key(code): meaning for code, meaning in spec.codes.items()}
        self._meanings = {values.match_key(meaning): meaning for meaning in spec.codes.values()}
        stated = [*missing, *spec.missing] if binding.columns else []
        self._blanks = values.BLANKS | set(map(values.match_key, stated))
        self._may_total = binding.field in _NAMES_A_TOTAL and bool(binding.columns)
        self._special = pa.array(sorted({*self._blanks, *self._codes}))
        self._reads, unit = about(column, "reads"), about(column, "unit")
        scale = spec.unit and unit and not binding.derive and units.factor(spec.unit, unit)
        # Where each row has its unit, `with_row_units` does the scaling.
        self._scale = Fraction(1) if not scale or spec.unit_column else scale
        mark = style.mark if binding.columns else "."
        order = style.orders.get(binding.field)
        readers: dict[str, Callable[[str], Any]] = {
            "text": values.as_code,
            "code": values.as_code,
            "sex": partial(_word, values.SEXES),
            "yes_no": partial(_word, values.YES_NO),
            "number": partial(numbers.read_number, mark=mark, unit=unit, scale=self._scale),
            "degrees": _position_reader(binding, mark),
            "clock": dates.read_clock,
            "time": partial(times.read_time, order=order, pattern=spec.format, from_1904=from_1904),
            "year": dates.read_year,
            "month": dates.read_month,
            "date": partial(dates.read_date, order=order, pattern=spec.format, from_1904=from_1904),
        }
        self._read = readers[self._reads]
        self._is_numeric = is_plain_number(binding, column)
        self._is_negative = self._is_numeric and spec.hemisphere in ("S", "W")
        is_dated = self._reads in ("date", "time") or binding.derive is dates.time_of_day
        self._zone = time_zone if is_dated else None
        self._plain: str | None = None
        if self._is_numeric:
            self._plain = numbers.WHOLE if mark == "," else numbers.PLAIN
        elif self._reads in ("text", "code") and not (binding.derive or self._codes):
            self._plain = values.CLEAN
        self._limits = {k: v for check in column.checks for k, v in check.statistics.items()}
        self._known: dict[str | None, _Outcome] = {}

    def convert(self, chunk: Chunk) -> Converted:
        """The field's values in these rows."""
        columns = self.binding.columns
        texts = chunk.coded[columns[0]] if len(columns) == 1 else coded(self._joined(chunk))
        stored = self._stored_numbers(chunk)
        unread = texts
        if stored is not None:
            unread = coded(pc.if_else(pc.is_valid(stored), None, chunk.cells[columns[0]]))
        typed, others, outcomes = self._read_distinct(unread.dictionary)
        result = pa.DictionaryArray.from_arrays(unread.indices, typed, safe=False)
        if stored is not None:
            result = coded(pc.coalesce(self._scaled(stored), result.dictionary_decode()))
        faults = {i: o[1] for i, o in zip(others, outcomes, strict=True) if o[1]}
        doubts = [i for i, outcome in zip(others, outcomes, strict=True) if outcome[2]]
        rejected, reasons = _positions(unread, list(faults)), _NO_TEXTS
        if faults:
            which = np.searchsorted(list(faults), unread.indices.to_numpy()[rejected])
            reasons = pa.array(list(faults.values()), pa.string()).take(which)
        read = zip(others, outcomes, strict=True)
        spans = _positions(unread, [i for i, o in read if isinstance(o[0], dates.FinancialYear)])
        return Converted(result, texts, rejected, reasons, _positions(unread, doubts), spans)

    def _joined(self, chunk: Chunk) -> pa.Array:
        binding = self.binding
        if self._reads == "degrees" and binding.columns and not binding.derive:
            parts = [_part(chunk.cells[index], self._blanks) for index in binding.columns]
            return pc.binary_join_element_wise(*parts, " ")
        if self._reads != "time" or day_of(binding) == binding:
            return texts_of(binding, chunk)
        day = _part(texts_of(day_of(binding), chunk), self._blanks)
        clock = _part(chunk.cells[binding.columns[-1]], self._blanks)
        return pc.coalesce(pc.binary_join_element_wise(day, clock, times.AT), day)

    def _read_distinct(self, distinct: pa.Array) -> tuple[pa.Array, Sequence[int], list[_Outcome]]:
        """The values of some texts, and the place and outcome of any that may be at fault."""
        known = self._known
        if len(known) > 200_000:
            known.clear()
        if self._plain and len(distinct) > _FEW:
            return self._read_in_bulk(distinct, self._plain)
        texts = distinct.to_pylist()
        new = [text for text in texts if text not in known]
        if new and self._plain:
            typed, _, _ = self._read_in_bulk(pa.array(new, pa.string()), self._plain)
            for text, value in zip(new, typed.to_pylist(), strict=True):
                known.setdefault(text, (value, None, False))
        outcomes = [known.get(text) or self._outcome(text) for text in texts]
        return pa.array([o[0] for o in outcomes], self._type), range(len(outcomes)), outcomes

    def _read_in_bulk(
        self, distinct: pa.Array, plain: str
    ) -> tuple[pa.Array, Sequence[int], list[_Outcome]]:
        is_plain = as_mask(pc.match_substring_regex(distinct, plain)) & ~self._is_special(distinct)
        typed = self._scaled(pc.if_else(pa.array(is_plain), distinct, None).cast(self._type))
        if is_plain.all():
            return typed, [], []
        others = np.flatnonzero(~is_plain)
        outcomes = [self._outcome(text) for text in distinct.take(others).to_pylist()]
        read = pa.array([outcome[0] for outcome in outcomes], self._type)
        return pc.replace_with_mask(typed, pa.array(~is_plain), read), others.tolist(), outcomes

    def _stored_numbers(self, chunk: Chunk) -> pa.Array | None:
        columns = self.binding.columns
        if not self._is_numeric or len(columns) != 1 or columns[0] not in chunk.numbers:
            return None
        stored = chunk.numbers[columns[0]]
        usable = as_mask(pc.is_finite(stored)) & ~self._is_special(chunk.cells[columns[0]])
        return pc.if_else(pa.array(usable), stored, None)

    def _is_special(self, texts: pa.Array) -> NDArray[np.bool_]:
        if not self._is_numeric:
            is_total = as_mask(pc.match_substring_regex(texts, values.TOTAL))
            return is_total | as_mask(pc.is_in(pc.ascii_lower(texts), self._special))
        if len(self._special) == len(values.BLANKS):
            return np.zeros(len(texts), dtype=bool)
        return as_mask(pc.is_in(pc.replace_substring_regex(texts, r"\.0+$", ""), self._special))

    def _scaled(self, typed: pa.Array) -> pa.Array:
        if self._is_negative:
            return pc.subtract(0.0, pc.abs(typed))
        if self._scale == 1:
            return typed
        return pc.divide(pc.multiply(typed, float(self._scale.numerator)), self._scale.denominator)

    def _outcome(self, text: str | None) -> _Outcome:
        if text not in self._known:
            try:
                read = self._optional_value if self.binding.is_optional else self._value
                self._known[text] = None if text is None else read(text), None, False
            except BadValue as fault:
                self._known[text] = None, str(fault), False
            except UnknownCode as doubt:
                self._known[text] = doubt.value, None, True
            except (ValueError, OverflowError):  # Such as a number of thousands of digits.
                self._known[text] = None, "It is too large to be read. Correct it.", False
        return self._known[text]

    def _optional_value(self, raw: str) -> Any:
        try:
            value = self._value(raw)
        except (BadValue, UnknownCode):
            return None
        except Unsettled:
            raise OptionalUnsettled from None
        if value is None or not self._limits:
            return value
        return value if self._limits["min_value"] <= value <= self._limits["max_value"] else None

    def _value(self, raw: str) -> Any:
        text, key = values.clean(raw), values.match_key(raw)
        if key in self._codes:
            text = self._codes[key]
            if text.casefold() in ("", "na", "null"):
                return None
        elif key in self._blanks:
            return None
        elif self._may_total and re.match(values.TOTAL, text):
            raise BadValue(values.TOTAL_REASON)
        elif self._codes and self._reads in ("code", "text") and not self.binding.derive:
            if key not in self._meanings:
                raise UnknownCode(values.as_code(text))
            text = self._meanings[key]
        if self._zone:
            text = times.in_zone(text, self._zone)
        if self.binding.derive:
            return self.binding.derive(values.as_code(text))
        return self._read(text)


def is_plain_number(binding: Binding, column: pandera.Column) -> bool:
    """Whether the cells are mostly numbers that stand for themselves."""
    reads = about(column, "reads")
    is_decimal = reads == "degrees" and len(binding.columns) < 2 and not binding.spec.format
    return (reads == "number" or is_decimal) and not binding.derive


def _position_reader(binding: Binding, mark: str | None) -> Callable[[str], float]:
    hemisphere = binding.spec.hemisphere
    if binding.spec.format:
        return partial(positions.read_packed, form=binding.spec.format, hemisphere=hemisphere)
    if len(binding.columns) > 1:
        return partial(positions.read_parts, hemisphere=hemisphere)
    is_latitude = binding.field.endswith("latitude")
    return partial(
        positions.read_position, mark=mark, is_latitude=is_latitude, hemisphere=hemisphere
    )


def _word(words: dict[str, Any], text: str) -> Any:
    key = values.match_key(text).rstrip(".")
    if key not in words:
        raise UnknownCode(None)
    return words[key]


def _positions(texts: pa.DictionaryArray, wanted: list[int]) -> NDArray[np.intp]:
    """The rows that have any of these places in the dictionary."""
    if not wanted:
        return np.empty(0, dtype=np.intp)
    is_wanted = np.zeros(len(texts.dictionary), dtype=bool)
    is_wanted[wanted] = True
    return np.flatnonzero(is_wanted[texts.indices.to_numpy()])
