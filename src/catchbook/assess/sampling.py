"""Ratios from samples: their bootstrap, and the precision of a catch rate."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catchbook.assess.errors import EstimationError

Floats = NDArray[np.float64]
_CELLS_AT_ONCE = 4_000_000


def resampled_sums(units: ArrayLike, rng: np.random.Generator, draws: int) -> Floats:
    """The column sums of a table whose rows are drawn with replacement, one row of sums a draw."""
    table = np.asarray(units, dtype=np.float64)
    size, batch = len(table), max(1, _CELLS_AT_ONCE // len(table))
    sums = [
        rng.multinomial(size, np.full(size, 1 / size), min(batch, draws - done)) @ table
        for done in range(0, draws, batch)
    ]
    return np.asarray(np.concatenate(sums), dtype=np.float64)


def detectable_change(records: ArrayLike, cv: ArrayLike) -> Floats:
    """The proportional change PC that solves n = 8 CV^2 (1 + (1 - PC)^2) / PC^2 (van Belle 2004)."""
    k = np.asarray(records) / (8 * np.asarray(cv, dtype=np.float64) ** 2)
    if np.any(k <= 0.5):
        raise EstimationError("too_few_records", "No change could be detected from so few records.")
    return np.asarray(2 / (1 + np.sqrt(2 * k - 1)), dtype=np.float64)
