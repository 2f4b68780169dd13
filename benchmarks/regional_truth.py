"""The true MSY of simulated populations, and the noisy data that a stock model would see of them."""

import numpy as np

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.regional import RegionalModel
from catchbook.assess.stock.species import Indices, weakest_species_yield
from catchbook.simulate.populations import RegionalTruth


def true_msy_t(truth: RegionalTruth) -> Floats:
    """Each population's part of its region's MSY."""
    mixed = weakest_species_yield(
        truth.species, truth.shapes, truth.curves, truth.species_of, truth.region_of
    )
    return np.exp(truth.log_recruits) * mixed.catch_kg / 1000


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
