"""The mean of a stratified random survey."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from catchbook.assess.sampling import Floats, resampled_sums


@dataclass(frozen=True)
class Stratified:
    """A weighted sum of stratum means. With no stratum of two tows, it has no error."""

    estimate: float
    se: float | None
    draws: Floats | None


def stratified_sum(
    values: Floats, stratum: NDArray[np.intp], weights: Floats, rng: np.random.Generator, draws: int
) -> Stratified:
    """Strata count from 0. One with a single tow borrows the others' variance."""
    tows = np.bincount(stratum)
    means = np.bincount(stratum, values) / tows
    squares = np.bincount(stratum, (values - means[stratum]) ** 2)
    estimate = float(weights @ means)
    if values.size == tows.size:
        return Stratified(estimate, None, None)
    variance = np.where(tows > 1, squares / (tows - 1).clip(1), squares.sum() / (tows - 1).sum())
    resampled = np.zeros(draws)
    for index, (weight, n) in enumerate(zip(weights, tows, strict=True)):
        if n > 1:
            sums = resampled_sums(values[stratum == index, None], rng, draws)[:, 0]
            resampled += weight * sums / n
        else:
            resampled += weight * rng.normal(means[index], variance[index] ** 0.5, draws).clip(0)
    return Stratified(estimate, float(np.sqrt(weights**2 @ (variance / tows))), resampled)
