"""Fits the regional model to simulated data from Leigh's (2015) 61 populations over 40 years.

    python benchmarks/regional_model.py [--steps 500] [--fishing 1] [--seed 1]

`--steps 0` leaves out MCMC. `--fishing 0.01` gives data that cannot bound the stock.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from regional_truth import observe_regions, true_msy_t

from catchbook import examples
from catchbook.assess.stock.regional_fit import fit_regional
from catchbook.examples.qld_records import published_stocks

# Leigh (2015) Table 22 and section 5.7.5, from the Gulf to Moreton.
COAST_KM = np.array([883.7, 920.7, 445.0, 463.9, 305.9, 162.2, 147.7, 461.7, 112.7, 389.2])
NEIGHBOURS = np.array([[0, 1], [1, 2], [2, 3], [3, 4], [4, 6], [5, 6], [6, 7], [7, 8], [8, 9]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=500)
    parser.add_argument("--fishing", type=float, default=1)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    rate = np.interp(np.arange(40), [0, 15, 28, 34, 39], [0.005, 0.03, 0.15, 0.12, 0.04])
    truth = replace(
        published_stocks(Path(examples.__file__).parent / "qld_shark", "vector_1").truth,
        harvest_rate=options.fishing * np.outer(rate, np.linspace(0.7, 1.3, 10)),
    )
    model = observe_regions(rng, truth, COAST_KM, NEIGHBOURS, 14, 0.15, 35, 1600)
    true_msy = true_msy_t(truth)
    start = time.perf_counter()

    def say(text):
        print(f"{time.perf_counter() - start:6.0f} s  {text}", flush=True)

    fit = fit_regional(model)
    say(f"maximum likelihood: {len(true_msy)} populations, {len(fit.best)} parameters")
    unbounded = fit.unbounded()
    say(f"{unbounded.sum()} of 10 regions cannot be bounded; true MSY {true_msy.sum():,.0f} t")
    if unbounded.any():
        least = [fit.msy_t(fit.smallest(i)) @ model.in_region[:, i] for i in range(10)]
        shares = least / (true_msy @ model.in_region)
        say(f"lower limits are {shares.min():.3f} to {shares.max():.3f} of each region's true MSY")
    else:
        error = np.median(np.abs(fit.msy_t(fit.best) / true_msy - 1))
        say(
            f"most likely MSY {fit.msy_t(fit.best).sum():,.0f} t; median error of a population {error:.1%}"
        )
    if options.steps and not unbounded.any():
        chains = fit.sample(4, options.steps, rng)
        say(
            f"MCMC: R-hat {chains.r_hat:.3f}, {chains.effective_draws:.0f} effective draws, "
            f"{chains.divergent_share:.1%} divergent, converged: {chains.converged}"
        )
        msy = fit.msy_t(chains.thinned(800))
        low, high = np.quantile(msy, [0.025, 0.975], axis=0)
        total = np.quantile(msy.sum(axis=1), [0.5, 0.025, 0.975])
        say("MSY {:,.0f} t (95 % interval {:,.0f} to {:,.0f})".format(*total))
        say(f"{((low < true_msy) & (true_msy < high)).sum()} of 61 intervals hold the true MSY")
    if sys.platform == "linux":
        import resource

        say(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
