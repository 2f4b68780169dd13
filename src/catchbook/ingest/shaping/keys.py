"""The keys on which tables are joined. They match as codes do."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from catchbook.ingest.cells import values
from catchbook.ingest.formats.table import as_mask, decoded, header_key
from catchbook.ingest.repeats import mixed
from catchbook.schemas.errors import RefusedFile, nearest

_BLANKS = pa.array(sorted(values.BLANKS))


def hashed(columns: Iterable[pa.DictionaryArray]) -> tuple[NDArray[np.uint64], NDArray[np.bool_]]:
    """For each row, a number that is the same where the cells match, and whether any cell is blank."""
    hashes, blanks = [], []
    for column in columns:
        texts, places = _match_keys(column.dictionary), column.indices.to_numpy()
        is_blank = pc.is_in(texts, _BLANKS)
        texts = pc.if_else(is_blank, "", texts).to_numpy(zero_copy_only=False)
        hashes.append(hash_array(texts, categorize=False).take(places))
        blanks.append(as_mask(is_blank).take(places))
    return mixed(*hashes), np.logical_or.reduce(blanks)


def _match_keys(texts: pa.Array) -> pa.Array:
    texts = texts.fill_null("")
    is_odd = pc.invert(pc.match_substring_regex(texts, values.CLEAN))
    odd = pa.array(map(values.match_key, texts.filter(is_odd).to_pylist()), pa.string())
    return pc.replace_with_mask(pc.ascii_lower(texts), is_odd, odd)


def written(columns: Iterable[pa.DictionaryArray], rows: NDArray[np.intp]) -> pa.Array:
    """The keys of some rows, for a message."""
    parts = [decoded(column.take(rows)) for column in columns]
    return pc.binary_join_element_wise(*parts, ", ", null_handling="replace")


def find(header: list[str], name: str) -> int | None:
    """The place of a header. Of several that match, it is the one that is spelt the same."""
    found = [i for i, other in enumerate(header) if header_key(other) == header_key(name)]
    if len(found) > 1:
        found = [i for i in found if header[i] == name.strip()] or found
    if len(found) > 1:
        raise RefusedFile(
            f'columns {found[0] + 1} and {found[1] + 1} are both headed "{name}", so it is unclear '
            "which is meant. Rename one."
        )
    return found[0] if found else None


def need(header: list[str], name: str, key: str, hint: str = "") -> int:
    """The place of a header that the configuration's `key` names."""
    if (index := find(header, name)) is None:
        close = nearest(name, filter(None, header))
        closest = f' The nearest is "{close[:80]}".' if close else ""
        raise RefusedFile(
            f'no column "{name}" for {key}.{closest}{hint} Correct the file or catchbook.toml.'
        )
    return index
