"""Quasi-Poisson regression on factors, by Newton's method on the tables of their margins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from catchbook.assess.errors import EstimationError

Floats = NDArray[np.float64]
Levels = NDArray[np.intp]
_MAX_STEPS = 60
_MAX_DENSE_LEVELS = 4000


@dataclass(frozen=True)
class PoissonFit:
    """Each factor's effects on the log scale. Only their differences within a factor have meaning.

    `covariance` is of the first factor's effects, at a dispersion of 1. `comparable` gives each
    factor's levels a label that two share when the data can tell their difference.
    """

    effects: list[Floats]
    fitted: Floats
    deviance: float
    dispersion: float
    residual_df: int
    covariance: Floats
    comparable: list[Levels]


def fit_poisson(
    values: ArrayLike, factors: Sequence[Levels], offset: ArrayLike = 0.0
) -> PoissonFit:
    """Fits ln E(value) = offset + effects. Levels count from 0, and each must have a positive total.

    The factor with most levels, after the first, is eliminated from each Newton step, so that
    thousands of vessels cost little more than ten.
    """
    y = np.asarray(values, dtype=np.float64)
    offsets = np.broadcast_to(np.asarray(offset, dtype=np.float64), y.shape)
    levels = [*factors, np.zeros(y.size, dtype=np.intp)]
    sizes = [int(factor.max()) + 1 for factor in levels]
    big = 1 + int(np.argmax(sizes[1:]))
    small = [i for i in range(len(factors)) if i != big]
    edges = np.cumsum([0, *(sizes[i] for i in small)])
    if edges[-1] > _MAX_DENSE_LEVELS:
        raise EstimationError(
            "too_many_levels",
            f"The factors have {edges[-1]:,} levels besides the largest. Drop one.",
        )
    totals = [np.bincount(factor, y).astype(np.float64) for factor in levels]
    if not np.isfinite(y + offsets).all() or y.min() < 0 or min(t.min() for t in totals) <= 0:
        raise EstimationError(
            "bad_records", "Values must be finite and not negative, and each level needs a catch."
        )
    small_totals = np.concatenate([totals[i] for i in small])
    crossed = [(i, j) for i in small for j in (*small, big) if j == big or j > i]
    pairs = {(i, j): levels[i] * sizes[j] + levels[j] for i, j in crossed}

    def profile(beta: Floats) -> tuple[Floats, Floats, float]:
        """The eliminated factor's best effects have a closed form."""
        parts = (beta[start:][levels[i]] for i, start in zip(small, edges, strict=False))
        mean = np.exp(offsets + sum(parts))
        scale = totals[big] / np.bincount(levels[big], mean)
        score = float(beta @ small_totals + totals[big] @ np.log(scale))
        return mean * scale[levels[big]], np.log(scale), score

    beta = np.zeros(edges[-1])
    mean, big_effects, score = profile(beta)
    for _ in range(_MAX_STEPS):
        information, margins = _information(mean, pairs, small, big, sizes, totals[big])
        inverse, null = _pseudo_inverse(information, margins)
        gradient = small_totals - margins
        step = inverse @ gradient
        if gradient @ step < 1e-13 * y.sum():
            break
        step *= min(1, 5 / np.abs(step).max())
        while (trial := profile(beta + step))[2] < score and np.abs(step).max() > 1e-9:
            step /= 2
        beta, (mean, big_effects, score) = beta + step, trial
    else:
        raise EstimationError("no_convergence", "The model did not converge. Try fewer factors.")

    residual_df = y.size - sizes[big] - (beta.size - null.shape[1])
    if residual_df < 1:
        raise EstimationError(
            "too_few_records", f"{y.size} records cannot fit so many levels. Try fewer factors."
        )
    effects = dict(zip(small, np.split(beta, edges[1:-1]), strict=True)) | {big: big_effects}
    labels = {i: _labels(part) for i, part in zip(small, np.split(null, edges[1:-1]), strict=True)}
    return PoissonFit(
        [effects[i] for i in range(len(factors))],
        mean,
        deviance(y, mean),
        float(((y - mean) ** 2 / mean).sum() / residual_df),
        residual_df,
        inverse[: sizes[0], : sizes[0]],
        [labels.get(i, np.zeros(sizes[i], dtype=np.intp)) for i in range(len(factors))],
    )


def _information(
    mean: Floats,
    pairs: dict[tuple[int, int], Levels],
    small: list[int],
    big: int,
    sizes: list[int],
    big_totals: Floats,
) -> tuple[Floats, Floats]:
    """The information matrix once the largest factor is eliminated, and each level's fitted total."""
    tables = {
        (i, j): np.bincount(cell, mean, sizes[i] * sizes[j]).reshape(-1, sizes[j])
        for (i, j), cell in pairs.items()
    }
    with_big = np.vstack([tables[i, big] for i in small])
    upper = np.block(
        [[tables.get((i, j), np.zeros((sizes[i], sizes[j]))) for j in small] for i in small]
    )
    margins = with_big.sum(axis=1)
    return upper + upper.T + np.diag(margins) - (with_big / big_totals) @ with_big.T, margins


def _pseudo_inverse(information: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """A generalised inverse, and the directions in which the data say nothing."""
    scale = 1 / np.sqrt(margins)
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    vectors, is_known = vectors * scale[:, None], values > 1e-9
    null = np.linalg.qr(vectors[:, ~is_known])[0]
    return (vectors[:, is_known] / values[is_known]) @ vectors[:, is_known].T, null


def _labels(null_rows: Floats) -> Levels:
    """Two levels can be compared when no unknowable direction moves them apart."""
    gram = null_rows @ null_rows.T
    distance = np.diag(gram)[:, None] + np.diag(gram) - 2 * gram
    return np.asarray((distance < 1e-8).argmax(axis=1), dtype=np.intp)


def deviance(values: Floats, fitted: Floats) -> float:
    """The Poisson deviance."""
    return float(2 * (scipy.special.xlogy(values, values / fitted) - values + fitted).sum())


def relative_index(effects: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Effects as an index with a mean of 1, and its standard errors by the delta method."""
    index = np.exp(effects - effects.max())
    index /= index.mean()
    slopes = np.eye(index.size) - index / index.size
    return index, index * np.sqrt(np.einsum("ij,jk,ik->i", slopes, covariance, slopes).clip(0))
