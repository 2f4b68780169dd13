"""Crossed random effects, fitted by backfitting, with each factor's shrinkage learnt from the data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_SWEEPS = 25


@dataclass(frozen=True)
class Prediction:
    """The fitted value of every row, and the variance of a new observation about it."""

    mean: Floats
    variance: Floats


def predict(values: Floats, factors: list[NDArray[np.intp]], tame: float = 0) -> Prediction:
    """Fits the rows whose value is not NaN, and predicts all. Each factor numbers its levels from 0.

    A level of n rows is shrunk by n / (n + noise / spread). The variances follow the fixed-point
    updates of MacKay (1992), with each factor's degrees of freedom taken as if it stood alone.
    A residual is wild beyond three standard deviations, unless it is within `tame`.
    """
    known = ~np.isnan(values)
    centre = values[known].mean()
    residual = values[known] - centre
    seen = [levels[known] for levels in factors]
    counts = [np.bincount(s, minlength=f.max() + 1) for s, f in zip(seen, factors, strict=True)]
    effects = [np.zeros(count.size) for count in counts]
    noise = max(residual.var(), 1e-12) / 2
    spreads = np.full(len(factors), noise / len(factors))
    excess = np.zeros(residual.size)
    for _ in range(_SWEEPS):
        # A wild value that no rule caught pulls only as hard as one at the limit would (Huber 1964).
        whole = residual + excess
        residual = whole.clip(-(limit := max(3 * noise**0.5, tame)), limit)
        excess, used = whole - residual, 1.0
        for index, (levels, count) in enumerate(zip(seen, counts, strict=True)):
            ridge = noise / spreads[index]
            total = np.bincount(levels, residual, count.size) + count * effects[index]
            fitted = total / (count + ridge)
            residual -= (fitted - effects[index])[levels]
            effects[index] = fitted
            freedom = (count / (count + ridge)).sum()
            spreads[index] = max(fitted @ fitted / freedom, noise * 1e-6)
            used += freedom
        noise = max(residual @ residual / max(residual.size - used, residual.size / 4), 1e-12)
    mean, variance = np.full(values.size, centre), np.full(values.size, noise)
    for levels, count, effect, spread in zip(factors, counts, effects, spreads, strict=True):
        mean += effect[levels]
        variance += (noise / (count + noise / spread))[levels]
    return Prediction(mean, variance)
