"""Markov chain Monte Carlo, and whether it converged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from catchbook.assess._arrays import Floats

MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100
MAX_DIVERGENT_SHARE = 0.01


@dataclass(frozen=True)
class Chains:
    """Draws after warm-up, by step, chain and parameter. The diagnostics are of the worst one."""

    values: Floats
    divergent_share: float = 0.0

    def thinned(self, count: int) -> Floats:
        """At most `count` draws, evenly spread, by draw and parameter."""
        pooled = self.values.swapaxes(0, 1).reshape(-1, self.values.shape[-1])
        kept = np.linspace(0, len(pooled) - 1, min(count, len(pooled))).astype(int)
        return np.asarray(pooled[kept])

    @cached_property
    def _scores(self) -> Floats:
        ranks = scipy.stats.rankdata(self.values.reshape(-1, self.values.shape[-1]), axis=0)
        scores: Floats = scipy.special.ndtri((ranks - 0.375) / (len(ranks) + 0.25))
        return scores.reshape(self.values.shape)

    @cached_property
    def r_hat(self) -> float:
        """Split R-hat on normal scores of the ranks. A chain that never moved gives a huge one."""
        half = len(self.values) // 2
        halves = np.concatenate([self._scores[:half], self._scores[-half:]], axis=1)
        within = halves.var(axis=0, ddof=1).mean(axis=0)
        between = halves.mean(axis=0).var(axis=0, ddof=1)
        ratio = np.divide(between, within, out=np.full_like(within, 1e6), where=within > 1e-12)
        return float(np.sqrt((half - 1) / half + ratio).max())

    @cached_property
    def effective_draws(self) -> float:
        """The number of draws over their autocorrelation time."""
        import emcee

        if not np.ptp(self.values, axis=0).all():
            return 0.0
        time = emcee.autocorr.integrated_time(self._scores, tol=0).max()
        return float(self.values[..., 0].size / max(time, 1))

    @property
    def converged(self) -> bool:
        """Whether every diagnostic is within its limit."""
        return (
            self.r_hat <= MAX_R_HAT
            and self.effective_draws >= MIN_EFFECTIVE_DRAWS
            and self.divergent_share <= MAX_DIVERGENT_SHARE
        )


def ensemble_chains(
    cost: Callable[[Floats], Floats], walkers: Floats, steps: int, rng: np.random.Generator
) -> Chains:
    """For a few parameters with hard limits. `cost` is minus the log density of each row."""
    import emcee

    sampler = emcee.EnsembleSampler(
        len(walkers),
        walkers.shape[1],
        lambda rows: -cost(rows),
        vectorize=True,
        moves=[(emcee.moves.DEMove(), 0.6), (emcee.moves.DEMove(gamma0=0.25), 0.4)],
    )
    seeded = np.random.RandomState(rng.integers(2**32)).get_state()
    warm_up = steps // 2
    sampler.run_mcmc(emcee.State(walkers, random_state=seeded), warm_up + steps)
    return Chains(sampler.get_chain(discard=warm_up))


def hamiltonian_chains(
    cost: Callable[[Floats], tuple[float, Floats]],
    size: int,
    chains: int,
    steps: int,
    rng: np.random.Generator,
) -> Chains:
    """For many parameters, scaled to be near standard normal. `cost` also gives its gradient."""
    import mici

    system = mici.systems.EuclideanMetricSystem(
        lambda point: cost(point)[0], grad_neg_log_dens=lambda point: cost(point)[::-1]
    )
    sampler = mici.samplers.DynamicMultinomialHMC(
        system, mici.integrators.LeapfrogIntegrator(system), rng, max_tree_depth=6
    )
    with np.errstate(all="ignore"):  # A trial step may overflow, and is then turned down.
        _, traces, statistics = sampler.sample_chains(
            min(max(steps // 3, 30), 150),
            steps,
            list(rng.standard_normal((chains, size))),
            adapters=[mici.adapters.DualAveragingStepSizeAdapter(0.8)],
            display_progress=False,
        )
    values = np.stack(traces["pos"], axis=1)
    if np.isnan(values).any():  # mici takes Ctrl-C to mean "return what there is".
        raise KeyboardInterrupt
    return Chains(values, float(np.mean(statistics["diverging"])))
