"""Finds names and codes that a spreadsheet has changed."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from catchbook.ingest.convert import Converted
from catchbook.ingest.formats.table import Chunk, as_mask, decoded
from catchbook.ingest.mapping import Binding
from catchbook.ingest.vetting.doubts import Mask, flagged, matching
from catchbook.schemas.own_names import is_own

# In capitals, MAR-12 is more likely a vessel's registration.
_MONTH = "([Jj]an|[Ff]eb|[Mm]ar|[Aa]pr|[Mm]ay|[Jj]u[nl]|[Aa]ug|[Ss]ept?|[Oo]ct|[Nn]ov|[Dd]ec)"
_YEAR = r"(19|20)\d\d"
_ROUNDED = r"^\s*\d([.,]\d+)?[Ee]\+\d+\s*$"
_DAY_AND_MONTH = rf"^\s*\d\d?[-.] ?{_MONTH}\s*$"
_ANY_DATE = (
    rf"{_DAY_AND_MONTH}|^\s*({_MONTH}-\d\d|{_YEAR}-(0\d|1[012])-[0-3]\d([T ]00:00:00)?"
    rf"|[0-3]?\d/[0-3]?\d/{_YEAR})\s*$"
)
# A spreadsheet keeps 15 digits of a number.
_TOO_LONG = 1e15
# These are often named for their month or day.
_MAY_BE_DATES = ("event", "trip", "survey")
_AGAIN = "Export the file again with this column as text."
_LOST_DIGITS = f"has lost digits in a spreadsheet, so different ones now look the same. {_AGAIN}"
_MADE_A_DATE = f"looks like a code that a spreadsheet turned into a date. {_AGAIN}"


def with_damage_flagged(binding: Binding, found: Converted, chunk: Chunk) -> Converted:
    """Flags a name or code. It is kept as written, because what it was cannot be known."""
    name = binding.field
    is_strict = len(binding.columns) == 1 and name not in _MAY_BE_DATES and not is_own(name)
    as_date = _ANY_DATE if is_strict else _DAY_AND_MONTH
    meant = pa.array(binding.spec.codes, pa.string())
    for index in binding.columns:
        texts = chunk.coded[index]
        faults = [
            (matching(texts, _ROUNDED), _LOST_DIGITS),
            (matching(texts, as_date), _MADE_A_DATE),
        ]
        if (numbers := chunk.numbers.get(index)) is not None:
            is_long = as_mask(pc.greater_equal(numbers, _TOO_LONG))
            faults.append((is_long & ~_or_none(faults[0][0]), _LOST_DIGITS))
        for rows, said in faults:
            if rows is not None and rows.any():
                rows &= ~as_mask(pc.is_in(decoded(texts), meant))
                part = flagged(replace(found, texts=texts), name, rows, "code_damaged", said)
                found = replace(found, doubts=part.doubts)
    return found


def _or_none(rows: Mask | None) -> Mask | np.bool_:
    return np.False_ if rows is None else rows
