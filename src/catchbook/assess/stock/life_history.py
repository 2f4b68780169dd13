"""A one-sex stock from a few life-history values (Forrest 2008, ch. 2 and 4)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.core import Stock, per_class


@dataclass(frozen=True)
class LifeHistory:
    """Values that broadcast together. Weight is a share of the asymptotic weight.

    `pups` is a mature fish's offspring in a year, of its own sex. Without it, fecundity follows
    weight. Each logistic curve's scale is `spread` times its midpoint.
    """

    k_per_yr: ArrayLike
    t0_yr: ArrayLike
    max_age_yr: ArrayLike
    maturity_age_yr: ArrayLike
    natural_mortality: ArrayLike
    pups: ArrayLike | None = None
    weight_exponent: ArrayLike = 3.0
    plus_group: bool = True
    spread: float = 0.1

    def stock(
        self, first_harvest_yr: ArrayLike, timing: Literal["start", "continuous"] = "start"
    ) -> Stock:
        """The schedules from age 1, with half the fish vulnerable at `first_harvest_yr`."""
        oldest = per_class(self.max_age_yr)
        # Past its own maximum age a fish stays as it was in a plus group, and else counts for nothing.
        ages = np.arange(1, oldest.max() + 2)
        counts, age = self.plus_group | (ages <= oldest), np.minimum(ages, oldest)
        length = -np.expm1(-per_class(self.k_per_yr) * (age - per_class(self.t0_yr)))
        weight = counts * length ** per_class(self.weight_exponent)
        offspring = weight if self.pups is None else counts * per_class(self.pups)
        return Stock(
            per_class(self.natural_mortality),
            weight,
            offspring * self._ogive(age, self.maturity_age_yr),
            self._ogive(age, first_harvest_yr),
            timing,
            recruit_age=1,
        )

    def _ogive(self, age: Floats, midpoint: ArrayLike) -> Floats:
        share: Floats = scipy.special.expit((age / per_class(midpoint) - 1) / self.spread)
        return share
