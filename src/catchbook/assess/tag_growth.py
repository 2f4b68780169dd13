"""Growth from the increments of tagged fish (Francis 1988)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from catchbook.assess._arrays import Floats, non_negative, positive
from catchbook.assess.errors import EstimationError
from catchbook.assess.fitting import Fit, Rows, Seed, bootstrap, need_rows

_SHARED = ("growth_variability", "measurement_sd_cm", "measurement_bias_cm", "outlier_share")


def fit_tag_growth(
    release_length_cm: ArrayLike,
    recapture_length_cm: ArrayLike,
    years_at_liberty: ArrayLike,
    reference_lengths_cm: tuple[float, float],
    group: ArrayLike | None = None,
    *,
    measurement_bias: bool = False,
    outliers: bool = False,
    resamples: int = 500,
    seed: Seed = 1,
) -> Fit:
    """Maximum likelihood for the growth in a year at two lengths, `g_alpha` and `g_beta`.

    With `group`, each group has its own (`g_alpha:female`), and they share the other quantities.
    """
    lengths = positive("release_length_cm", release_length_cm)
    grown = positive("recapture_length_cm", recapture_length_cm) - lengths
    years = non_negative("years_at_liberty", years_at_liberty)
    alpha, beta = reference_lengths_cm
    span = float(positive("The gap between the reference lengths", beta - alpha))
    labels, groups = np.unique(
        np.full(lengths.size, "") if group is None else np.asarray(group, str), return_inverse=True
    )
    need_rows(lengths.size, 10, "recaptures with both lengths")
    for index in range(labels.size):
        usable = np.unique(lengths[(groups == index) & (years > 0)]).size
        need_rows(usable, 4, "different release lengths in each group")
    spread = float(positive("The range of the increments", np.ptp(grown)))
    names = [f"{g}:{label}".rstrip(":") for g in ("g_alpha", "g_beta") for label in labels]
    rate = max(grown.sum() / years.sum(), 0.01)
    start = np.r_[np.full(len(names), rate), 0.4, grown.std() / 3, 0, 0.01 * outliers]
    bounds: list[tuple[float | None, float | None]] = [(None, None)] * len(names)
    bounds += [(0, None), (1e-3, None), (None, None) if measurement_bias else (0, 0)]
    bounds += [(1e-9, 0.5) if outliers else (0, 0)]
    # Steps of like size in every parameter suit the optimiser.
    scale = np.r_[np.full(len(names), rate), 1, 1, 1, 1]
    is_fitted = [*[True] * (len(names) + 2), measurement_bias, outliers]

    def fit(rows: Rows) -> dict[str, float]:
        data = ((lengths[rows] - alpha) / span, grown[rows], years[rows], groups[rows])

        def objective(scaled: Floats) -> tuple[float, Floats]:
            loss, gradient = _loss(scaled * scale, *data, span, spread)
            return loss / rows.size, gradient * scale / rows.size

        found = scipy.optimize.minimize(
            objective, start / scale, jac=True, method="SLSQP", bounds=bounds, tol=1e-11
        )
        p = found.x * scale
        slopes = np.subtract(*p[:-4].reshape(2, -1)) / span
        if not found.success or not np.isfinite(found.fun) or slopes.max() >= 0.999:
            raise EstimationError(
                "no_convergence",
                "No growth curve fits the increments. Check the lengths, or set outliers = true.",
            )
        values = zip([*names, *_SHARED], p, is_fitted, strict=True)
        fitted = {name: float(value) for name, value, is_free in values if is_free}
        return fitted | {"negative_log_likelihood": float(found.fun * rows.size)}

    # Resamples start from the best fit.
    best = fit(np.arange(lengths.size))
    start[:] = [best.get(name, 0) for name in (*names, *_SHARED)]
    return bootstrap(fit, lengths.size, resamples, seed)


def _years_of_growth(slope: Floats, years: Floats) -> Floats:
    """The increment as a multiple of one year's growth at the release length."""
    k = -np.log1p(-np.minimum(slope, 0.9999))
    return np.asarray(years * scipy.special.exprel(-k * years) / scipy.special.exprel(-k))


def _loss(
    p: Floats, place: Floats, grown: Floats, years: Floats, group: Rows, span: float, spread: float
) -> tuple[float, Floats]:
    """The negative log-likelihood and its gradient. `place` is 0 at alpha and 1 at beta."""
    at_alpha, at_beta = p[:-4].reshape(2, -1)[:, group]
    nu, s, bias, outliers = p[-4:]
    yearly, slope = at_alpha + (at_beta - at_alpha) * place, (at_alpha - at_beta) / span
    with np.errstate(all="ignore"):
        multiple = _years_of_growth(slope, years)
        by_slope = yearly * (_years_of_growth(slope + 1e-8, years) - multiple) / 1e-8 / span
        mean = yearly * multiple
        error, variance = grown - mean - bias, (nu * mean) ** 2 + s**2
        normal = -(error**2 / variance + np.log(2 * np.pi * variance)) / 2
        total = np.logaddexp(np.log1p(-outliers) + normal, np.log(outliers / spread))
        belief = np.exp(np.log1p(-outliers) + normal - total)
        by_variance = belief * (error**2 / variance - 1) / (2 * variance)
        by_bias = belief * error / variance
        by_mean = by_bias + by_variance * 2 * nu**2 * mean
        groups = (p.size - 4) // 2
        gradient = np.r_[
            np.bincount(group, by_mean * ((1 - place) * multiple + by_slope), groups),
            np.bincount(group, by_mean * (place * multiple - by_slope), groups),
            2 * nu * by_variance @ mean**2,
            2 * s * by_variance.sum(),
            by_bias.sum(),
            ((1 - belief) / outliers - belief / (1 - outliers)).sum() if outliers else 0,
        ]
    return float(-total.sum()), -gradient
