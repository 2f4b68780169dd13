"""Makes a flagged blank of an optional value that cannot be read, so that its row stays."""

from dataclasses import dataclass, replace

import numpy as np
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc

from catchbook.ingest.convert import Converted
from catchbook.ingest.formats.table import as_mask, coded, decoded
from catchbook.ingest.vetting.doubts import Mask, changed, flagged, is_filled, is_rejected, matching
from catchbook.schemas.fields import about

CATCH = ("catch_kg", "catch_count")
_TYPED = ("number", "degrees", "date", "time", "year", "month")
_TIMES = ("date", "year", "month", "departed_at", "landed_at")
_OUT_OF_RANGE = "It is outside the field's range. Correct it, or list it under `missing`."


@dataclass
class Row:
    """The fields that a chunk's rows take from their own cells, as they were read."""

    fields: dict[str, Converted]
    schema: pandera.DataFrameSchema

    def can_lack(self, name: str) -> Mask | np.bool_:
        """The rows that can do without a field. One that dates them is spare only beside a better one."""
        column = self.schema.columns[name]
        if name in CATCH or not column.nullable or about(column, "reads") not in _TYPED:
            return np.False_
        is_dating = any(rule.field in _TIMES for rule in about(self.schema, "rules"))
        if name not in _TIMES or not is_dating:
            return self._is_a_record()
        if name == "date":
            return np.False_
        date, year, month = map(self._has, _TIMES[:3])
        return date if name in ("year", "month") else date | (year & month)

    def _has(self, name: str) -> Mask | np.bool_:
        return is_filled(self.fields[name]) if name in self.fields else np.False_

    def _is_a_record(self) -> Mask | np.bool_:
        """A row in which no number or date can be read is a header again, or a footnote."""
        typed = (n for n in self.fields if about(self.schema.columns[n], "reads") in _TYPED)
        found: Mask | np.bool_ = np.False_
        for name in typed:
            found = found | self._has(name)
        return found


def unreadable_rows(found: Converted, column: pandera.Column) -> Mask | None:
    """Those whose cell is not of the field's type, or is outside its limits."""
    limits = {key: value for check in column.checks for key, value in check.statistics.items()}
    rows = is_rejected(found) if found.rejected.size else None
    if {"min_value", "max_value"} <= limits.keys():
        distinct = found.values.dictionary
        is_outside = as_mask(pc.less(distinct, limits["min_value"]))
        is_outside = is_outside | as_mask(pc.greater(distinct, limits["max_value"]))
        if is_outside.any():
            return np.asarray(is_outside[found.values.indices.to_numpy()] | is_rejected(found))
    return rows


def with_blanks(name: str, found: Converted, rows: Mask, names_events: bool) -> Converted:
    """With a blank and a flag on these of its `unreadable_rows`."""
    which = np.full(rows.size, len(found.reasons))
    which[found.rejected] = np.arange(found.rejected.size)
    reasons = pa.concat_arrays([found.reasons, pa.array([_OUT_OF_RANGE])]).take(which[rows])
    apart = " Until then, rows that differ in it are separate events." if names_events else ""
    found = flagged(found, name, rows, "unreadable_value", "was left blank. ", reasons, apart)
    return changed(found, rows)


def recaptures_kept(fields: dict[str, Converted]) -> Converted | None:
    """The field `recaptured`, if a mistyped date of recapture would hide that a fish came back."""
    dated = fields.get("recapture_date")
    unread = [d.rows for d in dated.doubts if d.rule == "unreadable_value"] if dated else []
    if not dated or not unread or (has_digits := matching(dated.texts, r"\d")) is None:
        return None
    rows = has_digits & np.isin(np.arange(has_digits.size), np.concatenate(unread))
    implied = pc.if_else(rows, True, pa.scalar(None, pa.bool_()))
    if stated := fields.get("recaptured"):
        return replace(stated, values=coded(pc.coalesce(decoded(stated.values), implied)))
    none = dated.rejected[:0]
    return Converted(coded(implied), dated.texts, none, dated.reasons[:0], none, none)
