"""The regional model's parameters: their limits, a first guess, and the cost of any point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.core import total
from catchbook.assess.stock.regional import RegionalModel

# The prior's range of a population's size, either side of the first guess.
_SIZE_RANGE = np.log(1e6)


@dataclass(frozen=True)
class Parameters:
    """Maps points with no limits onto log recruits and vulnerability curves within theirs."""

    model: RegionalModel

    @cached_property
    def free(self) -> NDArray[np.bool_]:
        """Which of each species' three curve values its shape uses."""
        shapes = self.model.shapes
        return np.column_stack([shapes != "flat", shapes != "flat", shapes == "dome"])

    @cached_property
    def _curve_limits(self) -> Floats:
        # A curve must peak at a length that fish reach, or it would hide a part of the stock.
        species, ones = self.model.species, np.ones(len(self.model.shapes))
        shortest = species.birth_length_cm * np.where(self.model.shapes == "logistic", 0.5, 1)
        low = [shortest, np.diff(species.edges_cm).min() / 5 * ones, 0 * ones]
        return np.array([low, [species.linf_cm, species.linf_cm, 0.9 * ones]]).swapaxes(1, 2)

    @cached_property
    def _guess(self) -> tuple[Floats, Floats]:
        """Curves about the observed lengths, and a stock that the catch would dent."""
        model, (low, high) = self.model, self._curve_limits
        seen = np.eye(len(low))[model.species_of].T @ model.length_counts + 1e-9
        mean_cm = seen @ model.species.lengths_cm / seen.sum(axis=1)
        curves = np.column_stack([0.9 * mean_cm, mean_cm / 3, np.full(len(low), 0.05)])
        curves = np.clip(curves, low + 0.03 * (high - low), high - 0.03 * (high - low))
        stock = model.species.stock(model.shapes, curves, model.species_of)
        catchable = total(stock.virgin, stock.vulnerability * stock.survival_to_fishing)
        recruits = (model.species_counts + 1) / catchable
        biomass = recruits * total(stock.virgin, stock.vulnerable_weight) @ model.in_region
        wanted = 5 * model.catch_kg.max(axis=0) + model.catch_kg.sum(axis=0)
        return np.log(recruits * (wanted / biomass)[model.region_of]), curves

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        (size, _), (low, high) = self._guess, self._curve_limits
        lowest = np.append(size - _SIZE_RANGE, low[self.free])
        return lowest, np.append(size + _SIZE_RANGE, high[self.free])

    @property
    def start(self) -> Floats:
        """The first guess."""
        return self.pack(*self._guess)

    def pack(self, log_recruits: Floats, curves: Floats) -> Floats:
        """The point for these values, moved just inside any limit that they reach."""
        low, high = self._limits
        share = (np.append(log_recruits, curves[self.free]) - low) / (high - low)
        return np.asarray(scipy.special.logit(np.clip(share, 1e-3, 1 - 1e-3)))

    def unpack(self, points: Floats) -> tuple[Floats, Floats]:
        """Log recruits by population, and curves by species, for any number of points."""
        low, high = self._limits
        values, count = low + (high - low) * scipy.special.expit(points), len(self.model.region_of)
        curves = np.tile([0.0, 1.0, 0.0], (*points.shape[:-1], len(self.free), 1))
        curves[..., self.free] = values[..., count:]
        return values[..., :count], curves

    def slopes(self, point: Floats) -> Floats:
        """How fast each value moves with its coordinate."""
        (low, high), share = self._limits, scipy.special.expit(point)
        return np.asarray((high - low) * share * (1 - share))

    def likelihood(self, point: Floats) -> tuple[float, Floats]:
        """The negative log-likelihood and its gradient."""
        terms = self.model.terms(*self.unpack(point))
        gradient = np.append(terms.by_log_recruits, terms.by_curves[self.free])
        return sum(terms.costs.values()), gradient * self.slopes(point)

    def posterior(self, point: Floats) -> tuple[float, Floats]:
        """The same under priors that are flat between the limits."""
        cost, gradient = self.likelihood(point)
        prior = np.logaddexp(0, point) + np.logaddexp(0, -point)
        return cost + prior.sum(), gradient + np.tanh(point / 2)
