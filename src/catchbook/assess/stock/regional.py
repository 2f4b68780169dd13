"""The regional multi-species model and its likelihood (Leigh 2015, ch. 5).

A population is one species in one region. Catch and catch rates are known only for all species
together, so a region has one harvest rate a year.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.core import Population, Trajectory, per_class, total
from catchbook.assess.stock.likelihood import MAX_HARVEST_RATE, profiled
from catchbook.assess.stock.species import Indices, Species
from catchbook.assess.stock.vulnerability import vulnerability_at_length

# A penalty starts below the highest harvest rate, so that a fit never meets that sharp corner.
PENALISED_HARVEST_RATE = 0.8
_PENALTY = 500.0
# Added to each predicted share, so that one impossible length does not rule a fit out.
_LEAST_SHARE = 1e-8


@dataclass(frozen=True)
class Terms:
    """The costs at one point, with the precisions and predictions behind them.

    `by_log_recruits` and `by_curves` are the gradient of the summed cost.
    """

    costs: dict[str, float]
    cpue: Floats
    cpue_error_scale: Floats
    species_shares: Floats
    length_shares: Floats
    effective_species_sample: Floats
    effective_length_sample: Floats
    by_log_recruits: Floats
    by_curves: Floats


@dataclass(frozen=True)
class RegionalModel:
    """The structure and the data. Years run from a virgin start.

    `species_of`, `region_of`, `species_counts` and the rows of `length_counts` are by population.
    `catch_kg`, `cpue` and `cpue_cv` are by year and region, with NaN where there is no catch rate.
    Each region's observer counts are one snapshot, in the year that `observed_year` indexes,
    from the equivalent of `observed_trips` independent trips of equal size.
    `neighbours` holds pairs of regions, whose recruits per unit of `habitat` should be alike.
    """

    species: Species
    shapes: NDArray[np.str_]
    species_of: Indices
    region_of: Indices
    habitat: Floats
    neighbours: Indices
    catch_kg: Floats
    cpue: Floats
    cpue_cv: Floats
    observed_year: Indices
    species_counts: Floats
    length_counts: Floats
    observed_trips: Floats
    min_neighbour_sd: float = 0.1 * 2**0.5

    @cached_property
    def in_region(self) -> Floats:
        """Sums populations into regions, as the right side of a matrix product."""
        return np.eye(len(self.habitat))[self.region_of]

    @cached_property
    def _in_species(self) -> Floats:
        return np.eye(len(self.shapes))[self.species_of]

    @cached_property
    def pairs(self) -> Indices:
        """The pairs of populations of one species in neighbouring regions, as two rows."""
        adjacent = np.zeros((len(self.habitat),) * 2, dtype=bool)
        adjacent[tuple(self.neighbours.T)] = True
        linked = (adjacent | adjacent.T)[np.ix_(self.region_of, self.region_of)]
        return np.argwhere(np.triu(linked & (self.species_of[:, None] == self.species_of), 1)).T

    @cached_property
    def _length_key(self) -> Floats:
        shares = self.species.length_shares[self.species_of]
        return shares.reshape(len(shares), -1, shares.shape[-1])

    def project(self, log_recruits: Floats, curves: Floats) -> Trajectory:
        """The history of every population, for any number of draws."""
        stock = self.species.stock(self.shapes, curves, self.species_of)
        recruitment = self.species.recruitment(self.species_of)
        together = self.in_region @ self.in_region.T
        catch = self.catch_kg[:, self.region_of]
        return Population(stock, recruitment, np.exp(log_recruits)).project(
            len(catch),
            lambda year, biomass: np.minimum(catch[year] / (biomass @ together), MAX_HARVEST_RATE),
        )

    def terms(self, log_recruits: Floats, curves: Floats) -> Terms:
        """The likelihood at one point. In here, `by_x` is the slope of the cost in x."""
        path = self.project(log_recruits, curves)
        stock = path.population.stock
        biomass = path.vulnerable_biomass @ self.in_region
        wanted = self.catch_kg / biomass
        rate = np.minimum(wanted, MAX_HARVEST_RATE)
        rate_by_biomass = np.where(wanted < MAX_HARVEST_RATE, -rate / biomass, 0)
        excess = np.log(np.maximum(wanted / PENALISED_HARVEST_RATE, 1))

        # Catch rates follow the biomass half way through the fishing pulse.
        met = biomass * np.sqrt(1 - rate)
        cpue_cost, cpue_precision, scale, by_log_met = self._cpue_term(met)
        by_biomass = (by_log_met - 2 * _PENALTY * excess) / biomass
        by_biomass -= by_log_met / (2 * (1 - rate)) * rate_by_biomass

        snapshot = self.observed_year[self.region_of], np.arange(len(self.region_of))
        alive = path.numbers[snapshot] * stock.survival_to_fishing
        present = alive.reshape(len(alive), 1, -1)
        at_length = (present @ self._length_key)[:, 0]
        selected = vulnerability_at_length(self.shapes, curves, self.species.lengths_cm)
        caught = at_length * selected[self.species_of] + 1e-300
        length_cost, length_sample, length_shares, by_caught = _composition_term(
            self.length_counts, caught
        )
        species_cost, species_sample, species_shares, by_species = _composition_term(
            self.in_region.T * self.species_counts,
            self.in_region.T * caught.sum(axis=1),
            self.observed_trips,
        )
        by_caught += (by_species * self.in_region.T).sum(axis=0)[:, None]
        neighbour_cost, by_density = self._neighbour_term(log_recruits)

        by_present = self._length_key @ (by_caught * selected[self.species_of])[..., None]
        by_snapshot = by_present.reshape(stock.weight.shape) * stock.survival_to_fishing
        by_size, by_vulnerability = self._backwards(path, by_snapshot, by_biomass, rate_by_biomass)
        by_selected = by_caught * at_length
        by_selected += (by_vulnerability.reshape(present.shape) @ self._length_key)[:, 0]
        return Terms(
            {
                "cpue": cpue_cost,
                "lengths": length_cost,
                "species": species_cost,
                "neighbours": neighbour_cost,
                "catch_not_taken": float(_PENALTY * (excess**2).sum()),
            },
            met * scale,
            1 / np.sqrt(np.where(cpue_precision > 0, cpue_precision, np.nan)),
            species_shares.sum(axis=0),
            length_shares,
            species_sample,
            length_sample,
            # Shares of species depend on size directly; shares of lengths add nothing to this sum.
            by_size + (by_caught * caught).sum(axis=1) + by_density,
            self._by_curves(curves, self._in_species.T @ by_selected),
        )

    def _cpue_term(self, biomass: Floats) -> tuple[float, Floats, Floats, Floats]:
        """Lognormal, with each region's own scale and with the stated CVs as lower limits."""
        seen = ~np.isnan(self.cpue)
        weight = np.where(seen, self.cpue_cv**-2.0, 0)
        ratio = np.where(seen, np.log(self.cpue / biomass), 0)
        mean = (weight * ratio).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
        deviance = (weight * (ratio - mean) ** 2).sum(axis=0)
        cost, precision = profiled(deviance, np.maximum(seen.sum(axis=0) - 1, 0), 1)
        return cost, precision, np.exp(mean), -precision * weight * (ratio - mean)

    def _neighbour_term(self, log_recruits: Floats) -> tuple[float, Floats]:
        """Normal differences in log density, with a spread for each species."""
        first, second = self.pairs
        density = log_recruits - np.log(self.habitat[self.region_of])
        gap, of_species = density[first] - density[second], self._in_species[first]
        cost, precision = profiled(
            gap**2 @ of_species, of_species.sum(axis=0), self.min_neighbour_sd**-2
        )
        pull, size = gap * (of_species @ precision), len(density)
        by_density = np.bincount(first, pull, size) - np.bincount(second, pull, size)
        return cost, by_density.astype(float)

    def _backwards(
        self, path: Trajectory, by_snapshot: Floats, by_biomass: Floats, rate_by_biomass: Floats
    ) -> tuple[Floats, Floats]:
        """The chain rule through `Population.advance`, from the last year to the first.

        Gives the slopes in log virgin recruits and in vulnerability at age, for the price of one
        more projection whatever the number of parameters.
        """
        stock, parents = path.population.stock, path.parents
        ratio = self.species.compensation[self.species_of]
        limit = self.species.compensation_limit[self.species_of]
        damping = 1 + (ratio - 1) * parents
        slope = np.where(ratio / damping < limit, ratio / damping**2, limit) / stock.virgin_output
        observed_year = self.observed_year[self.region_of]
        by_own_biomass = np.empty(parents.shape)
        by_escaping, by_vulnerability = np.zeros((2, *by_snapshot.shape))
        for year in reversed(range(len(parents))):
            by_deaths = by_escaping * path.numbers[year]
            by_rate = -total(by_deaths, stock.vulnerability) @ self.in_region
            by_region_biomass = by_biomass[year] + by_rate * rate_by_biomass[year]
            by_own_biomass[year] = by_region_biomass[self.region_of]
            rate = per_class(path.harvest_rate[year])
            by_vulnerability -= by_deaths * rate
            by_numbers = by_escaping * (1 - stock.vulnerability * rate)
            by_numbers += per_class(by_own_biomass[year]) * stock.vulnerable_weight
            if (seen := observed_year == year).any():
                by_numbers[seen] += by_snapshot[seen]
            by_recruits = (by_numbers[:, 0, 0] + by_numbers[:, 1, 0]) / 2
            by_numbers += per_class(by_recruits * slope[year]) * stock.fecundity
            by_escaping[..., :-1], by_escaping[..., -1] = by_numbers[..., 1:], by_numbers[..., -1]
            by_escaping *= stock.natural_survival
        through_biomass = np.einsum("tk,tkga->kga", by_own_biomass, path.numbers)
        return (
            (by_own_biomass * path.vulnerable_biomass).sum(axis=0),
            by_vulnerability + through_biomass * stock.survival_to_fishing * stock.weight,
        )

    def _by_curves(self, curves: Floats, by_selected: Floats) -> Floats:
        step = 1e-5 * np.eye(3)[:, None, :]
        above, below = vulnerability_at_length(
            self.shapes, np.array([curves + step, curves - step]), self.species.lengths_cm
        )
        return np.asarray(((above - below) * by_selected).sum(axis=-1).T / 2e-5)


def _composition_term(
    counts: Floats, predicted: Floats, least: Floats | float = 0
) -> tuple[float, Floats, Floats, Floats]:
    """Multinomial rows, each with the effective sample size that fits it best.

    That size is held between `least` and the number of fish seen. A model can match the species of
    a region exactly. Without the upper limit its likelihood is then infinite, and without the lower
    it can explain away any miss as a tiny sample.
    """
    fish, size = counts.sum(axis=1), predicted.sum(axis=1, keepdims=True)
    observed, shares = counts / np.maximum(fish, 1e-300)[:, None], predicted / size
    ratio = observed / (shares + _LEAST_SHARE)
    deviance = 2 * (observed * np.log(np.where(counts > 0, ratio, 1))).sum(axis=1)
    cost, sample = profiled(deviance, np.maximum((counts > 0).sum(axis=1) - 1, 0), fish, least)
    by_predicted = sample[:, None] * ((ratio * shares).sum(axis=1, keepdims=True) - ratio) / size
    return cost, sample, shares, by_predicted
