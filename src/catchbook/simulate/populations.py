"""Fished populations with a known truth, and the noisy data that a stock model would see."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.core import Population, Trajectory, total
from catchbook.assess.stock.regional import RegionalModel
from catchbook.assess.stock.species import Indices, Species, weakest_species_yield
from catchbook.assess.stock.vulnerability import vulnerability_at_length


@dataclass(frozen=True)
class RegionalTruth:
    """Species in regions. `harvest_rate` is by year and region, and `log_recruits` by population."""

    species: Species
    shapes: NDArray[np.str_]
    curves: Floats
    species_of: Indices
    region_of: Indices
    log_recruits: Floats
    harvest_rate: Floats

    def project(self) -> Trajectory:
        """What happens to each population."""
        population = Population(
            self.species.stock(self.shapes, self.curves, self.species_of),
            self.species.recruitment(self.species_of),
            np.exp(self.log_recruits),
        )
        rates = self.harvest_rate[:, self.region_of]
        return population.project(len(rates), lambda year, _: rates[year])

    def msy_t(self) -> Floats:
        """Each population's part of its region's MSY."""
        mixed = weakest_species_yield(
            self.species, self.shapes, self.curves, self.species_of, self.region_of
        )
        return np.exp(self.log_recruits) * mixed.catch_kg / 1000

    def with_biomass(self, vulnerable_kg: Floats) -> "RegionalTruth":
        """The same, with this virgin vulnerable biomass in each population."""
        stock = self.species.stock(self.shapes, self.curves, self.species_of)
        each = total(stock.virgin, stock.vulnerable_weight)
        return replace(self, log_recruits=np.log(vulnerable_kg / each))

    def caught_at_length(self) -> Floats:
        """Numbers that a harvest rate of 1 would take, by year, population and length class."""
        path = self.project()
        present = path.numbers * path.population.stock.survival_to_fishing
        at_length = np.einsum(
            "tkga,kgal->tkl", present, self.species.length_shares[self.species_of]
        )
        selected = vulnerability_at_length(self.shapes, self.curves, self.species.lengths_cm)
        return np.asarray(at_length * selected[self.species_of])


def observe_regions(
    rng: np.random.Generator,
    truth: RegionalTruth,
    habitat: Floats,
    neighbours: Indices,
    cpue_from: int,
    cpue_cv: float,
    observed_year: int,
    fish_per_region: int,
) -> RegionalModel:
    """Exact catches, lognormal catch rates and a random sample of each region's catch, 25 a trip."""
    path, in_region = truth.project(), np.eye(len(habitat))[truth.region_of]
    biomass = path.vulnerable_biomass @ in_region * np.sqrt(1 - truth.harvest_rate)
    cpue = biomass / biomass.mean(axis=0) * rng.lognormal(0, cpue_cv, biomass.shape)
    cpue[:cpue_from] = np.nan
    chances = (in_region.T[..., None] * truth.caught_at_length()[observed_year]).reshape(
        len(habitat), -1
    )
    sample = rng.multinomial(fish_per_region, chances / chances.sum(axis=1, keepdims=True))
    lengths = sample.sum(axis=0).reshape(len(in_region), -1).astype(float)
    return RegionalModel(
        truth.species,
        truth.shapes,
        truth.species_of,
        truth.region_of,
        habitat,
        neighbours,
        path.catch @ in_region,
        cpue,
        np.full_like(cpue, cpue_cv),
        np.full(len(habitat), observed_year),
        lengths.sum(axis=1),
        lengths,
        np.full(len(habitat), fish_per_region / 25),
    )
