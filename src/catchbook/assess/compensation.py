"""Natural mortality and recruitment compensation from a shark's life history (Leigh 2015, ch. 2)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from catchbook.assess.errors import EstimationError

# The ratios of juvenile to adult mortality that are searched, in hundredths.
_RATIOS = range(100, 20_001)


@dataclass(frozen=True)
class Compensation:
    """Rates are per year. `m_juvenile` holds in the unfished stock and `m_productive` in the fished.

    The arrays run from age 0 to the plus group.
    """

    m_adult: float
    m_juvenile: float
    m_productive: float
    r_lim: float
    compensation_ratio: float
    proportion_at_max_age: float
    maturity: NDArray[np.float64]
    is_adult: NDArray[np.bool_]


def recruitment_compensation(
    a50: float,
    a95: float,
    max_age: int,
    litter_size: float,
    pupping_interval: float = 1,
    *,
    as_published: bool = False,
    juvenile_ratio: float | None = None,
    min_productive_ratio: float = 1.5,
    min_proportion_at_max_age: float = 0.002,
    productive_depletion: float = 0.2,
) -> Compensation:
    """The mortality at which one stock replaces itself, unfished and with adult Z = 2M.

    `juvenile_ratio` is juvenile over adult M. Left out, it is the least, in steps of 0.01, that
    meets the two minimums. `as_published` multiplies the litter by the interval instead of dividing.
    """
    if not (0 < a50 <= a95 and a50 <= max_age and litter_size > 0 and pupping_interval > 0):
        raise EstimationError(
            "impossible_life_history",
            "a50 must be above 0 and at most a95 and max_age; litter and interval must be above 0.",
        )
    ages = np.arange(max_age + 1)
    if a95 == a50:
        maturity = (ages >= a50).astype(float)
    else:
        maturity = scipy.special.expit(np.log(19) * (ages - a50) / (a95 - a50)) * (ages > 0)
    is_adult = ages >= max(2 * a50 - a95, 1)
    pups = maturity * litter_size / 2 * pupping_interval ** (1 if as_published else -1)

    def survival(juvenile: float, adult: float, part_of_year: float = 1) -> NDArray[np.float64]:
        z = np.where(is_adult, adult, juvenile)
        alive: NDArray[np.float64] = np.exp(-np.cumsum(z) + (1 - part_of_year) * z)
        alive[-1] /= -np.expm1(-adult)
        return alive

    def rates(ratio: float) -> tuple[float, float, float]:
        adult = _root(lambda m: pups @ survival(ratio * m, m) - 1, 1e-9)
        # Negative where no juvenile survival could make up for the fishing.
        productive = _root(lambda m: pups @ survival(m, 2 * adult) - 1, -300 / (max_age + 1))
        numbers = survival(productive, 2 * adult, 0.5)
        return adult, productive, float(numbers[-1] / numbers.sum())

    def is_enough(hundredths: int) -> bool:
        adult, productive, oldest = rates(hundredths / 100)
        return productive >= min_productive_ratio * adult and oldest >= min_proportion_at_max_age

    if juvenile_ratio is None:
        if (found := bisect_left(_RATIOS, True, key=is_enough)) == len(_RATIOS):
            raise EstimationError(
                "no_root",
                "No ratio of juvenile to adult mortality up to 200 meets the two minimums. "
                "Check max_age and the litter, or set juvenile_ratio.",
            )
        juvenile_ratio = _RATIOS[found] / 100
    adult, productive, oldest = rates(juvenile_ratio)
    if productive < 0:
        raise EstimationError(
            "no_root",
            "The fished stock could not replace itself even if no juvenile died. Raise juvenile_ratio.",
        )
    r_lim = float(pups @ survival(productive, adult))
    if productive_depletion * r_lim >= 1:
        raise EstimationError(
            "no_root",
            f"With r_lim {r_lim:.2f} the compensation ratio has no finite value. "
            f"Set productive_depletion below {1 / r_lim:.3f}.",
        )
    ratio = (1 - productive_depletion) * r_lim / (1 - productive_depletion * r_lim)
    return Compensation(
        adult, juvenile_ratio * adult, productive, r_lim, ratio, oldest, maturity, is_adult
    )


def _root(surplus: Callable[[float], float], lowest: float, highest: float = 20) -> float:
    if not surplus(lowest) > 0 > surplus(highest):
        raise EstimationError(
            "no_root", "No mortality lets this stock just replace itself. Check the life history."
        )
    return float(scipy.optimize.brentq(surplus, lowest, highest, xtol=1e-13, maxiter=500))
