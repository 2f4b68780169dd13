"""Which rows of a file repeat others, in all their cells or in some."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from catchbook.ingest.formats.table import FILE_STEP, Chunk

# Any large odd number would do.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Seen:
    """The hashes that have come so far. They are held in sorted arrays, each smaller than the last."""

    def __init__(self) -> None:
        self._sorted: list[NDArray[np.uint64]] = []

    def add(self, hashes: NDArray[np.uint64]) -> NDArray[np.bool_]:
        """Adds them, and marks each that has come before, here or earlier."""
        ordered = np.sort(hashes)
        known = [ordered[_is_among(ordered, earlier)] for earlier in self._sorted]
        repeated = np.concatenate([ordered[1:][ordered[1:] == ordered[:-1]], *known])
        is_repeat = pd.Series(hashes, copy=False).isin(repeated).to_numpy(copy=True)
        places = np.flatnonzero(is_repeat)
        values, firsts = np.unique(hashes[places], return_index=True)
        is_repeat[places[firsts]] = np.isin(values, np.concatenate([ordered[:0], *known]))
        while self._sorted and self._sorted[-1].size <= ordered.size:
            ordered = np.concatenate([self._sorted.pop(), ordered])
            ordered.sort(kind="stable")
        if ordered.size:
            self._sorted.append(ordered)
        return np.asarray(is_repeat)


def _is_among(hashes: NDArray[np.uint64], ordered: NDArray[np.uint64]) -> NDArray[np.bool_]:
    return np.asarray(ordered.take(np.searchsorted(ordered, hashes), mode="clip") == hashes)


def mixed(hashes: NDArray[np.uint64], *others: NDArray[np.integer]) -> NDArray[np.uint64]:
    """Hashes that also differ with each of the other columns."""
    for column in others:
        hashes = hashes * _MIXER + column.astype(np.uint64)
    return hashes


def _folded(texts: pa.Array) -> pa.Array:
    return pc.replace_substring(pc.ascii_lower(texts), " ", "")


def row_texts(chunk: Chunk) -> pa.Array:
    """Each row as one text, without case and spaces."""
    return _folded(pc.binary_join_element_wise(*chunk.cells, "\x1f", null_handling="replace"))


def row_hashes(chunk: Chunk, species: pa.DictionaryArray | None) -> NDArray[np.uint64]:
    """A number that is the same for rows of one species whose cells differ only in case and spaces."""
    distinct = pa.concat_arrays([column.dictionary for column in chunk.coded]).fill_null("")
    of_texts = hash_array(_folded(distinct).to_numpy(zero_copy_only=False), categorize=False)
    hashes, start = np.zeros(len(chunk.lines), dtype=np.uint64), 0
    for column in chunk.coded:
        hashes *= _MIXER
        hashes += of_texts[start:].take(column.indices.to_numpy())
        start += len(column.dictionary)
    if species is not None:
        codes = pc.utf8_upper(species.dictionary).fill_null("").to_numpy(zero_copy_only=False)
        hashes = mixed(hashes, hash_array(codes, categorize=False).take(species.indices.to_numpy()))
    return hashes


def runs_of(chunk: Chunk, columns: list[pa.DictionaryArray]) -> NDArray[np.int32]:
    """Numbers the rows from 0, going up at each that differs from the one before, or starts a file."""
    differs = np.zeros(len(chunk.lines), dtype=bool)
    differs[1:] = np.diff(chunk.lines // FILE_STEP)
    for column in columns:
        places = column.indices.to_numpy()
        differs[1:] |= places[1:] != places[:-1]
    return np.cumsum(differs, dtype=np.int32)
