"""Numbers whose meaning depends on other cells: a row's own unit, a total, and a share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.cells import values
from catchbook.ingest.convert import Converted
from catchbook.ingest.formats.table import Chunk, Table, as_mask, coded, decoded
from catchbook.ingest.mapping import Binding
from catchbook.schemas import units
from catchbook.schemas.codes import matches


def as_floats(found: Converted) -> NDArray[np.float64]:
    """A numeric column, with NaN for a blank."""
    return np.asarray(decoded(found.values).to_numpy(zero_copy_only=False), dtype=np.float64)


def _with_floats(found: Converted, numbers: NDArray[np.float64]) -> Converted:
    return replace(found, values=coded(pa.array(numbers, from_pandas=True)))


def with_row_units(found: Converted, binding: Binding, chunk: Chunk, unit: str) -> Converted:
    """Converts each value from its row's unit. A unit in the value's own cell outranks that."""
    spec, written = binding.spec, chunk.coded[binding.keyed["unit_column"][0]]
    codes = {values.match_key(code): meaning for code, meaning in spec.codes.items()}
    factors, reasons = [], []
    for text in written.dictionary.to_pylist():
        key = values.match_key(text or "")
        spelling = spec.unit if key in values.BLANKS else codes.get(key, key)
        factors.append(units.factor(spelling.rstrip("."), unit) if spelling else None)
        reasons.append(
            f'Its unit "{values.clean(text or "")}" is not one of {", ".join(units.units_like(unit))}. '
            "Correct it, or translate it with `codes`."
            if spelling
            else "Its unit is blank. Fill it in, or set `unit` for such rows."
        )
    places, numbers = written.indices.to_numpy(), as_floats(found)
    over = np.array([f.numerator if f else np.nan for f in factors], dtype=float)[places]
    under = np.array([f.denominator if f else 1 for f in factors], dtype=float)[places]
    has_own = as_mask(pc.match_substring_regex(decoded(found.texts), r"(?i)[a-z]2?\.?\s*$|:"))
    scaled = np.where(has_own | (numbers == 0), numbers, numbers * over / under)
    lost = np.flatnonzero(np.isnan(scaled) & ~np.isnan(numbers))
    return replace(
        _with_floats(found, scaled),
        rejected=np.append(found.rejected, lost),
        reasons=pa.concat_arrays(
            [found.reasons, pa.array(reasons, pa.string()).take(places[lost])]
        ),
    )


def per_shot(
    name: str, fields: dict[str, Converted], shotless_gears: Sequence[str]
) -> tuple[Converted, NDArray[np.intp]]:
    """A record's total effort over its days and shots, and the rows where those are not known."""
    total = numbers = as_floats(fields[name])
    for divisor in ("days", "shots_per_day"):
        if divisor in fields and divisor != name:
            count = as_floats(fields[divisor])
            if divisor == "shots_per_day" and (gears := fields.get("gear")):
                names = gears.values.dictionary.to_pylist()
                is_shotless = np.array(
                    [bool(n) and matches(list(shotless_gears), n) for n in names], bool
                )
                count = np.where(is_shotless[gears.values.indices.to_numpy()], 1, count)
            numbers = numbers / np.where(count > 0, count, np.nan)
    numbers = np.where(total == 0, 0, numbers)
    return _with_floats(fields[name], numbers), np.flatnonzero(np.isnan(numbers) & ~np.isnan(total))


def group_texts(chunk: Chunk, columns: tuple[int, ...]) -> pa.Array:
    """A text that is the same for rows that agree on these columns, whatever their case."""
    parts = (pc.utf8_trim_whitespace(chunk.cells[index]) for index in columns)
    parts = (pc.replace_substring_regex(part, r"^(-?\d+)\.0+$", r"\1") for part in parts)
    start = pa.nulls(len(chunk.lines), pa.string())
    return pc.utf8_lower(
        pc.binary_join_element_wise(start, *parts, "\x1f", null_handling="replace")
    )


class Shares:
    """How many events of a file share each value of a field. It reads the whole table."""

    def __init__(self, table: Table, binding: Binding, event: Binding | None) -> None:
        self._columns = binding.keyed["shared_by"]
        sharers: set[tuple[str, str]] = set()
        for chunk in table.chunks():
            naming = event.columns if event else tuple(range(len(chunk.cells)))
            groups, names = group_texts(chunk, self._columns), group_texts(chunk, naming)
            sharers.update(zip(groups.to_pylist(), names.to_pylist(), strict=True))
        counts = Counter(group for group, _ in sharers)
        self._groups, self._counts = pa.array(counts, pa.string()), np.array(list(counts.values()))

    def of(self, found: Converted, chunk: Chunk) -> Converted:
        """Each row's share of its value."""
        places = pc.index_in(group_texts(chunk, self._columns), self._groups).to_numpy()
        return _with_floats(found, as_floats(found) / self._counts[places])
