"""Several species with two sexes, fished by length at one rate a region (Leigh 2015, ch. 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from catchbook.assess._arrays import Floats, extended, positive
from catchbook.assess.compensation import Compensation
from catchbook.assess.errors import EstimationError
from catchbook.assess.growth import length_at_age
from catchbook.assess.stock.core import Recruitment, Stock, per_class, total
from catchbook.assess.stock.equilibrium import equilibrium, u_msy
from catchbook.assess.stock.vulnerability import length_shares, vulnerability_at_length

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Species:
    """Schedules by species, sex (female first) and age from 0.

    Weight and `length_shares` are at mid-year, and the latter has the length class as a last axis.
    """

    natural_mortality: Floats
    weight_kg: Floats
    fecundity: Floats
    length_shares: Floats
    edges_cm: Floats
    birth_length_cm: Floats
    linf_cm: Floats
    compensation: Floats
    compensation_limit: Floats

    @property
    def lengths_cm(self) -> Floats:
        """The middle of each length class."""
        return (self.edges_cm[:-1] + self.edges_cm[1:]) / 2

    def stock(
        self, shapes: NDArray[np.str_], curves: Floats, which: Indices | slice = slice(None)
    ) -> Stock:
        """The stocks of the species in `which`, under curves by species for any number of draws."""
        at_length = vulnerability_at_length(shapes, curves, self.lengths_cm)
        at_age = (self.length_shares @ at_length[..., None, :, None])[..., 0]
        return Stock(
            self.natural_mortality[which],
            self.weight_kg[which],
            self.fecundity[which],
            at_age[..., which, :, :],
        )

    def recruitment(self, which: Indices | slice = slice(None)) -> Recruitment:
        """The capped Beverton-Holt curves of the species in `which`."""
        return Recruitment(self.compensation[which], self.compensation_limit[which])


def grow_species(
    linf_cm: Floats,
    k_per_yr: Floats,
    birth_length_cm: Floats,
    weight_a: Floats,
    weight_b: Floats,
    demography: Sequence[Compensation],
    edges_cm: Floats,
    plus_age: int = 30,
    length_cv: tuple[float, float] = (0.07, 0.05),
) -> Species:
    """Schedules from growth, by species and sex, and from each species' demography.

    Juveniles die at the rate of a fished stock throughout. Fecundity is mature female weight.
    The CV of length moves evenly from its first value at birth to its second at `plus_age`.
    """
    ages = np.arange(plus_age + 1)
    if not all(each.is_adult[: plus_age + 1].any() for each in demography):
        raise EstimationError("impossible_input", "Each species must mature before the plus age.")
    curve = linf_cm[..., None], k_per_yr[..., None], per_class(birth_length_cm)
    at_start, at_middle = length_at_age(ages, *curve), length_at_age(ages + 0.5, *curve)
    a, b = per_class(positive("weight_a", weight_a)), per_class(positive("weight_b", weight_b))
    mortality = [np.where(d.is_adult, d.m_adult, d.m_productive) for d in demography]
    maturity = np.array([extended(d.maturity, len(ages)) for d in demography])[:, None]
    shares = length_shares(at_middle, np.linspace(*length_cv, len(ages)), edges_cm)
    covered = shares.sum(axis=-1, keepdims=True)
    if covered.min() < 0.01:
        raise EstimationError(
            "lengths_not_covered",
            f"Mean lengths run from {at_middle.min():.0f} to {at_middle.max():.0f} cm, outside the "
            "length classes. Widen the classes.",
        )
    return Species(
        np.array([extended(by_age, len(ages)) for by_age in mortality])[:, None],
        a * at_middle**b,
        a * at_start**b * maturity * np.array([[1], [0]]),
        shares / covered,
        edges_cm,
        birth_length_cm,
        linf_cm.max(axis=1),
        np.array([d.compensation_ratio for d in demography]),
        np.array([d.r_lim for d in demography]),
    )


@dataclass(frozen=True)
class MixedYield:
    """Each population at its region's harvest rate: `species_` is by species, `region_` by region.

    The ratios are to the virgin state, and the biomasses and catch are per virgin recruit.
    """

    species_harvest_rate: Floats
    region_harvest_rate: Floats
    catch_kg: Floats
    vulnerable_ratio: Floats
    parental_ratio: Floats
    virgin_vulnerable_kg: Floats
    virgin_parental_kg: Floats


def weakest_species_yield(
    species: Species,
    shapes: NDArray[np.str_],
    curves: Floats,
    species_of: Indices,
    region_of: Indices,
) -> MixedYield:
    """The yield when each region is fished at the lowest U_MSY of the species that live there."""
    own = u_msy(species.stock(shapes, curves), species.recruitment())
    lives_in = region_of == np.arange(region_of.max() + 1)[:, None]
    lowest = np.where(lives_in, own[..., None, species_of], np.inf).min(axis=-1)
    stock = species.stock(shapes, curves, species_of)
    state = equilibrium(stock, species.recruitment(species_of), lowest[..., region_of])
    virgin = total(stock.virgin, stock.vulnerable_weight)
    return MixedYield(
        own,
        lowest,
        state.catch,
        state.vulnerable_biomass / virgin,
        state.parents,
        virgin,
        stock.virgin_output,
    )
