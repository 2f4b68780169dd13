"""What a stock settles to under a constant harvest rate, and the rate that yields most."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from catchbook.assess._arrays import Floats
from catchbook.assess.stock.core import Recruitment, Stock, total
from catchbook.assess.stock.search import maximise

# F = 3 a year. A stock whose yield still rises there has no peak of practical use.
HIGHEST_HARVEST_RATE = float(-np.expm1(-3))


@dataclass(frozen=True)
class Equilibrium:
    """`catch` and `vulnerable_biomass` are per virgin recruit; `parents` is a share of virgin."""

    catch: Floats
    vulnerable_biomass: Floats
    parents: Floats


def equilibrium(stock: Stock, recruitment: Recruitment, harvest_rate: ArrayLike) -> Equilibrium:
    """The lasting state, which is all zeros where the stock collapses."""
    alive = stock.survivorship(harvest_rate)
    output_ratio = total(alive, stock.fecundity) / stock.virgin_output
    recruits = recruitment.equilibrium(output_ratio)
    return Equilibrium(
        recruits * total(alive, stock.caught_weight(harvest_rate)),
        recruits * total(alive, stock.vulnerable_weight),
        recruits * output_ratio,
    )


def u_msy(stock: Stock, recruitment: Recruitment) -> Floats:
    """The harvest rate of greatest lasting yield: 0 where no yield lasts."""
    grid = np.append(0, np.geomspace(1e-3, HIGHEST_HARVEST_RATE, 24))
    return maximise(lambda rate: equilibrium(stock, recruitment, rate).catch, grid)


def u_msy_limit(stock: Stock) -> Floats:
    """U_MSY if every pup lived to be a recruit (Forrest 2008, ch. 4). Fecundity is in pups."""
    return u_msy(stock, Recruitment(stock.virgin_output))


def compensation_at(
    stock: Stock, rate: ArrayLike, form: Literal["beverton_holt", "ricker"] = "beverton_holt"
) -> Floats:
    """The compensation ratio that makes `rate` U_MSY (Forrest 2008, ch. 2-3): NaN if none does."""

    def logs(at: Floats) -> Floats:
        alive = stock.survivorship(at)
        catch, output = total(alive, stock.caught_weight(at)), total(alive, stock.fecundity)
        return np.log(np.broadcast_arrays(catch, output / stock.virgin_output))

    at = np.asarray(rate, dtype=float)
    step = 1e-5 * at * (1 - at)
    above, below = logs(at + step), logs(at - step)
    # How a recruit's yield and its lifetime fecundity respond to a little more fishing.
    gain, loss = above[0] - below[0], below[1] - above[1]
    output_ratio = np.exp((above[1] + below[1]) / 2)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if form == "ricker":
            return np.where(gain + loss > 0, np.exp(loss / (gain + loss)) / output_ratio, np.nan)
        return np.where(gain > 0, (1 + loss / gain) / output_ratio, np.nan)
