"""Von Bertalanffy growth through a birth length (McAuley et al. 2005, section 4.1.3)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from catchbook.assess._arrays import Floats, non_negative, positive
from catchbook.assess.errors import EstimationError
from catchbook.assess.fitting import Fit, Rows, Seed, bootstrap, need_rows


def length_at_age(
    age: ArrayLike, linf_cm: ArrayLike, k_per_year: ArrayLike, birth_length_cm: ArrayLike
) -> Floats:
    """The mean length in centimetres."""
    linf, k, birth = _curve(linf_cm, k_per_year, birth_length_cm)
    return np.asarray(linf - (linf - birth) * np.exp(-k * non_negative("age", age)))


def age_at_length(
    length_cm: ArrayLike, linf_cm: ArrayLike, k_per_year: ArrayLike, birth_length_cm: ArrayLike
) -> Floats:
    """The age at which the curve reaches a length. Length 0 gives t0."""
    linf, k, birth = _curve(linf_cm, k_per_year, birth_length_cm)
    length = non_negative("length_cm", length_cm)
    if (length >= linf).any():
        raise EstimationError(
            "beyond_growth_curve",
            "A length at or above linf_cm has no age. Check that both are the same kind of length.",
        )
    return np.asarray(np.log((linf - birth) / (linf - length)) / k)


def _curve(linf_cm: ArrayLike, k: ArrayLike, birth_cm: ArrayLike) -> tuple[Floats, Floats, Floats]:
    linf, birth = positive("linf_cm", linf_cm), non_negative("birth_length_cm", birth_cm)
    positive("linf_cm - birth_length_cm", linf - birth)
    return linf, positive("k_per_year", k), birth


def fit_growth(
    age: ArrayLike,
    length_cm: ArrayLike,
    birth_length_cm: float | None = None,
    *,
    proportional_error: bool = False,
    resamples: int = 500,
    seed: Seed = 1,
) -> Fit:
    """Least squares for linf_cm, k_per_year, birth_length_cm (unless given) and t0.

    With `proportional_error` the squares are of log lengths.
    """
    ages, lengths = non_negative("age", age), positive("length_cm", length_cm)
    need_rows(ages.size, 6, "aged fish")

    def fit(rows: Rows) -> dict[str, float]:
        t, length = ages[rows], lengths[rows]
        need_rows(np.unique(t).size, 3, "different ages")

        # Growth at birth stands in for linf, and stays finite as the curve straightens.
        def residuals(p: Floats) -> Floats:
            birth = p[2] if birth_length_cm is None else birth_length_cm
            mean = birth + p[0] * t * scipy.special.exprel(-p[1] * t)
            return np.asarray(np.log(mean / length) if proportional_error else mean - length)

        start = [2 * np.ptp(length) / t.max(), 2 / t.max(), length.min()]
        with np.errstate(all="ignore"):
            p, covariance, *_, status = scipy.optimize.leastsq(
                residuals, start[: 3 if birth_length_cm is None else 2], full_output=True
            )
        if status > 4 or covariance is None or not np.isfinite(p).all():
            raise EstimationError("no_convergence", "No growth curve fits. Check ages and lengths.")
        birth = p[2] if birth_length_cm is None else birth_length_cm
        if min(p[0], birth) <= 0 or p[1] * t.max() < 0.01:
            raise EstimationError(
                "no_asymptote",
                "The lengths do not rise from a birth length and level off with age. "
                "Add older fish, or give birth_length_cm.",
            )
        curve = {"linf_cm": birth + p[0] / p[1], "k_per_year": p[1], "birth_length_cm": birth}
        return curve | {"t0": float(age_at_length(0, **curve))}

    return bootstrap(fit, ages.size, resamples, seed)
