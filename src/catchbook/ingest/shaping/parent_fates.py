"""What becomes of a parent's rows, once all the source's files have been read."""

from collections import Counter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from catchbook.ingest.batches import REMARKS
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.shaping import keys
from catchbook.ingest.shaping.joining import BLANK_KEY
from catchbook.ingest.shaping.parent_files import ParentFile
from catchbook.ingest.shaping.parents import Parent
from catchbook.ingest.shaping.plan import Plan


class ParentFates:
    """A row that can be a parent is loaded, unless `meet_children` finds otherwise."""

    def __init__(self, parent: Parent) -> None:
        self._parent, self._rivals = parent, parent.rivals(parent.headers_read)
        self._is_torn = (self._rivals[parent.first_row] >= 0) & ~parent.is_superseded
        is_sound = ~(parent.is_blank | parent.is_superseded | self._is_torn)
        self._is_childless = np.zeros(len(parent.lines), dtype=bool)
        self._marks = {
            "loaded": is_sound & ~parent.is_repeat,
            "duplicate": is_sound & parent.is_repeat,
            "superseded": parent.is_superseded,
        }

    def meet_children(
        self, with_child: list[NDArray[np.intp]], with_wanted_child: list[NDArray[np.intp]]
    ) -> None:
        """A row whose children are all filtered is filtered with them."""
        is_sound = self._marks["loaded"]
        is_wanted, has_child = self._marked(with_wanted_child), self._marked(with_child)
        self._marks["loaded"] = is_sound & is_wanted
        self._marks["filtered"] = is_sound & has_child & ~is_wanted
        self._is_childless = is_sound & ~has_child & ~is_wanted

    def count_childless_as_loaded(self) -> None:
        """For a kind of record in which they stand for nothing."""
        self._marks["loaded"] |= self._is_childless
        self._is_childless[:] = False

    def of_file(self, number: int) -> tuple[Counter[str], list[pa.Table], NDArray[np.intp]]:
        """The counts of a file's fates, its rejects, and its rows that have no child."""
        parent = self._parent
        start, end = np.searchsorted(parent.file_of, [number, number + 1])

        def rows(marks: NDArray[np.bool_]) -> NDArray[np.intp]:
            return np.flatnonzero(marks[start:end]) + int(start)

        counts = Counter({fate: rows(marks).size for fate, marks in self._marks.items()})
        broken = [
            {"line": n, "value": t, "reason": why} for n, t, why in parent.files[number].broken
        ]
        torn = rows(self._is_torn)
        faults = [
            pa.Table.from_pylist(broken, REMARKS),
            self.faults(rows(parent.is_blank), BLANK_KEY),
            self.faults(torn, parent.conflicts(parent.first_row[torn], self._rivals)),
        ]
        return counts, faults, rows(self._is_childless)

    def faults(self, rows: NDArray[np.intp], reasons: str | pa.Array) -> pa.Table:
        """Rejects that name the rows' keys."""
        parent = self._parent
        names = pa.repeat(", ".join(parent.join.on.values()), rows.size)
        reasons = pa.repeat(reasons, rows.size) if isinstance(reasons, str) else reasons
        columns = [parent.lines[rows], names, keys.written(parent.key_columns, rows), reasons]
        return pa.Table.from_arrays(columns, schema=REMARKS)

    def _marked(self, parts: list[NDArray[np.intp]]) -> NDArray[np.bool_]:
        marks = np.zeros(len(self._parent.lines) + 1, dtype=bool)  # The last is for row -1.
        for rows in parts:
            marks[rows] = True
        return marks[:-1]


def absent_headers(parent: Parent, file: ParentFile, plan: Plan) -> str | None:
    """A doubt about a file that lacks a header which is read from the table's other files.

    A header inside a `coalesce` is expected to be absent from some.
    """
    formulas = filter(None, (plan.where, *plan.formulas.values()))
    optional = {header_key(h) for formula in formulas for h in formula.compiled.alternatives}
    absent = [
        header
        for header in parent.headers_read
        if file.place(header) is None and header_key(header) not in optional
    ]
    if not absent:
        return None
    return (
        f"The file has no column {', '.join(sorted(absent))}, which other files of the joined table "
        "have. It is read as blank."
    )
