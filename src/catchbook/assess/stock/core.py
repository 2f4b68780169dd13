"""An age-structured stock, year by year.

A schedule's last two axes are sex and age, and its last age is a plus group. Any axes before them,
such as draws and populations, broadcast with each other and with every other argument.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from catchbook.assess._arrays import Floats


def per_class(value: ArrayLike) -> Floats:
    """One value a stock, given the axes of sex and age."""
    return np.asarray(value, dtype=float)[..., None, None]


def total(numbers: Floats, schedule: Floats) -> Floats:
    """Numbers times a schedule, summed over sex and age."""
    summed: Floats = np.einsum("...ga,...ga->...", numbers, schedule)
    return summed


@dataclass(frozen=True)
class Stock:
    """The schedules of a stock. Recruits divide equally along the sex axis, which may be 1 long.

    `timing` says when the catch is taken: in a pulse at the start or the middle of the year, or
    all year round at F = -ln(1 - harvest rate). At `recruit_age` 0 the recruits come from this
    year's parents, and at 1 from last year's.
    """

    natural_mortality: Floats
    weight: Floats
    fecundity: Floats
    vulnerability: Floats
    timing: Literal["start", "middle", "continuous"] = "middle"
    recruit_age: Literal[0, 1] = 0

    def __post_init__(self) -> None:
        if self.recruit_age == 0 and np.any(self.fecundity[..., 0]):
            raise ValueError("Fish of age 0 cannot be parents of their own year class.")

    @cached_property
    def natural_survival(self) -> Floats:
        """The share that lives through a year without fishing."""
        return np.exp(-self.natural_mortality)

    @cached_property
    def survival_to_fishing(self) -> Floats:
        """The share still alive when the fishing starts."""
        return np.exp(-self.natural_mortality * (0.5 if self.timing == "middle" else 0))

    @cached_property
    def vulnerable_weight(self) -> Floats:
        """What a fish at the start of the year adds to the biomass that the fishery meets."""
        return self.survival_to_fishing * self.vulnerability * self.weight

    @cached_property
    def virgin(self) -> Floats:
        """Numbers per recruit without fishing."""
        return self.survivorship(0.0)

    @cached_property
    def virgin_output(self) -> Floats:
        """A recruit's lifetime fecundity without fishing."""
        return total(self.virgin, self.fecundity)

    def survival(self, harvest_rate: ArrayLike) -> Floats:
        """The share that lives through a year."""
        if self.timing == "continuous":
            return np.exp(-self.natural_mortality - self._fishing_mortality(harvest_rate))
        return self.natural_survival * (1 - self.vulnerability * per_class(harvest_rate))

    def caught_weight(self, harvest_rate: ArrayLike) -> Floats:
        """The year's catch from each fish alive at its start."""
        if self.timing != "continuous":
            return self.vulnerable_weight * per_class(harvest_rate)
        fishing = self._fishing_mortality(harvest_rate)
        mortality = fishing + self.natural_mortality
        return self.weight * fishing / mortality * -np.expm1(-mortality)

    def survivorship(self, harvest_rate: ArrayLike) -> Floats:
        """Numbers per recruit at the start of each age, under a constant harvest rate."""
        survival = self.survival(harvest_rate)
        sexes = max(survival.shape[-2], self.weight.shape[-2], self.fecundity.shape[-2])
        alive = np.full((*survival.shape[:-2], sexes, self.weight.shape[-1]), 1 / sexes)
        alive[..., 1:] *= np.cumprod(survival[..., :-1], axis=-1)
        alive[..., -1] /= 1 - survival[..., -1]
        return alive

    def _fishing_mortality(self, harvest_rate: ArrayLike) -> Floats:
        return self.vulnerability * -np.log1p(-per_class(harvest_rate))


@dataclass(frozen=True)
class Recruitment:
    """Recruits from parents, each as a share of its virgin level.

    `compensation` is the slope at the origin (Goodyear 1977). `limit` caps recruits per parent
    at that multiple of the virgin ratio, as a litter's size does.
    """

    compensation: ArrayLike
    limit: ArrayLike = np.inf
    form: Literal["beverton_holt", "ricker"] = "beverton_holt"

    def recruits(self, parents: Floats) -> Floats:
        """The stock-recruitment curve."""
        ratio = np.asarray(self.compensation, dtype=float)
        is_ricker = self.form == "ricker"
        gain = ratio ** (1 - parents) if is_ricker else ratio / (1 + (ratio - 1) * parents)
        return np.asarray(parents * np.minimum(gain, self.limit))

    def equilibrium(self, output_ratio: Floats) -> Floats:
        """The lasting recruitment when a recruit's lifetime fecundity is this share of virgin."""
        ratio = np.asarray(self.compensation, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.form == "ricker":
                parents = np.log(ratio * output_ratio) / np.log(ratio)
            else:
                parents = (ratio * output_ratio - 1) / (ratio - 1)
            lasts = output_ratio * np.minimum(ratio, self.limit) > 1
            return np.where(lasts, parents / output_ratio, 0.0)


@dataclass(frozen=True)
class Population:
    """A stock with its recruitment and its size."""

    stock: Stock
    recruitment: Recruitment
    virgin_recruits: ArrayLike = 1.0

    @cached_property
    def virgin(self) -> Floats:
        """Numbers without fishing."""
        return per_class(self.virgin_recruits) * self.stock.virgin

    @cached_property
    def _relative_fecundity(self) -> Floats:
        return self.stock.fecundity / per_class(total(self.virgin, self.stock.fecundity))

    def parents(self, numbers: Floats) -> Floats:
        """Reproductive output as a share of virgin."""
        return total(numbers, self._relative_fecundity)

    def advance(self, numbers: Floats, harvest_rate: ArrayLike, luck: ArrayLike = 1.0) -> Floats:
        """Numbers a year later. `luck` multiplies the recruits."""
        survivors = numbers * self.stock.survival(harvest_rate)
        older = np.zeros(survivors.shape)
        older[..., 1:] = survivors[..., :-1]
        older[..., -1] += survivors[..., -1]
        parents = self.parents(numbers if self.stock.recruit_age else older)
        recruits = self.recruitment.recruits(parents) * np.multiply(self.virgin_recruits, luck)
        if np.shape(recruits) != older.shape[:-2]:
            shape = np.broadcast_shapes(np.shape(recruits), older.shape[:-2])
            older = np.broadcast_to(older, (*shape, *older.shape[-2:])).copy()
        older[..., 0] = recruits[..., None] / survivors.shape[-2]
        return older

    def project(self, years: int, harvest: Callable[[int, Floats], ArrayLike]) -> "Trajectory":
        """From the virgin state. `harvest(year, vulnerable biomass)` gives each harvest rate."""
        numbers = self.virgin
        for year in range(years):
            biomass = total(numbers, self.stock.vulnerable_weight)
            rate = harvest(year, biomass)
            later = self.advance(numbers, rate)
            if not year:  # Only now are the axes known that the harvest rate brings.
                history = np.empty((years, *later.shape))
                biomasses, rates = np.empty((2, *history.shape[:-2]))
            history[year], biomasses[year], rates[year], numbers = numbers, biomass, rate, later
        return Trajectory(self, history, biomasses, rates)


@dataclass(frozen=True)
class Trajectory:
    """A projection, with the year as every array's first axis. Numbers are at the year's start."""

    population: Population
    numbers: Floats
    vulnerable_biomass: Floats
    harvest_rate: Floats

    @property
    def catch(self) -> Floats:
        """The weight caught."""
        return total(self.numbers, self.population.stock.caught_weight(self.harvest_rate))

    @property
    def parents(self) -> Floats:
        """Reproductive output as a share of virgin."""
        return self.population.parents(self.numbers)
