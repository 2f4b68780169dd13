"""Changes to a converted column that leave its rows in place, and the flags that tell of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.convert import Converted, Doubt
from catchbook.ingest.formats.table import as_mask, coded, decoded
from catchbook.schemas.own_names import public

Mask = NDArray[np.bool_]


class Note(NamedTuple):
    """A doubt about a whole file, under the name of its check."""

    rule: str
    line: int | None
    message: str


@dataclass
class Watch(ABC):
    """Follows the field `name`, from the column `header`, for a doubt that needs the whole file."""

    name: str
    header: str
    # Whether it has seen anything that may lead to a note.
    is_alert: bool = False

    @abstractmethod
    def add(self, found: Converted, lines: NDArray[np.int64]) -> None:
        """Takes in the next rows."""

    @abstractmethod
    def note(self) -> Note | None:
        """What it has to say of all the rows."""


def matching(texts: pa.DictionaryArray, pattern: str) -> Mask | None:
    """Which rows have a text that fits the pattern, or None if no text does."""
    fits = as_mask(pc.match_substring_regex(texts.dictionary, pattern))
    return fits[texts.indices.to_numpy()] if fits.any() else None


def is_filled(found: Converted) -> Mask:
    """Which rows have a value."""
    return np.asarray(
        as_mask(pc.is_valid(found.values.dictionary))[found.values.indices.to_numpy()]
    )


def is_rejected(found: Converted) -> Mask:
    """Which rows have a cell that could not be read."""
    marked = np.zeros(len(found.values), dtype=bool)
    marked[found.rejected] = True
    return marked


def flagged(found: Converted, name: str, rows: Mask, rule: str, *said: str | pa.Array) -> Converted:
    """With a flag on these rows, which names the field and the text before what is `said`."""
    if not rows.any():
        return found
    places = np.flatnonzero(rows)
    texts = pc.utf8_slice_codeunits(decoded(found.texts.take(places)), 0, 60).fill_null("")
    messages = pc.binary_join_element_wise(f'The {public(name)} "', texts, '" ', *said, "")
    return replace(found, doubts=(*found.doubts, Doubt(rule, places, messages)))


def changed(found: Converted, rows: Mask, values: pa.Array | None = None) -> Converted:
    """With other values, or blanks, on these rows. Their cells then reject no row.

    What was written still names the event, so that no events are merged and no event_id changes.
    """
    if not rows.any():
        return found
    before, stays = decoded(found.values), ~rows[found.rejected]
    unread = pc.binary_join_element_wise("?", pc.utf8_lower(decoded(found.texts)), "")
    written = pc.coalesce(before.cast(pa.string()), pc.replace_substring(unread, " ", ""))
    return replace(
        found,
        values=coded(pc.if_else(rows, values, before)),
        rejected=found.rejected[stays],
        reasons=found.reasons.filter(stays),
        naming=pc.if_else(rows, written, found.naming),
    )
