"""Fished populations with a known truth."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.core import Population, Trajectory, total
from catchbook.assess.stock.species import Indices, Species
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

    def with_biomass(self, vulnerable_kg: Floats) -> "RegionalTruth":
        """The same, with this virgin vulnerable biomass in each population."""
        stock = self.species.stock(self.shapes, self.curves, self.species_of)
        each = total(stock.virgin, stock.vulnerable_weight)
        return replace(self, log_recruits=np.log(vulnerable_kg / each))

    def caught_at_length(self) -> Floats:
        """Numbers that a harvest rate of 1 would take, by year, population and length class."""
        path = self.project()
        present = path.numbers * path.population.stock.survival_to_fishing
        shares = self.species.length_shares[self.species_of]
        at_length = np.einsum("tkga,kgal->tkl", present, shares)
        selected = vulnerability_at_length(self.shapes, self.curves, self.species.lengths_cm)
        return np.asarray(at_length * selected[self.species_of])
