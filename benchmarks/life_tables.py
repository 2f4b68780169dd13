"""Times 100,000 life tables against a loop over scipy's brentq: `python benchmarks/life_tables.py`."""

import time
import tracemalloc

import numpy as np
from scipy.optimize import brentq

from catchbook.assess.demography import fecundity_at_age, life_table

TABLES = 100_000


def one_by_one(fecundity, mortality):
    ages, rates = np.arange(fecundity.shape[1]), np.empty(len(fecundity))
    for row, (pups, z) in enumerate(zip(fecundity, mortality, strict=True)):
        terms = pups * np.exp(z - z.cumsum())
        rates[row] = brentq(lambda r, terms=terms: terms @ np.exp(-r * ages) - 1, -1, 1)
    return rates


def timed(solve):
    start = time.process_time()
    return solve(), time.process_time() - start


def main():
    rng = np.random.default_rng(1)
    fecundity = fecundity_at_age(
        rng.uniform(1, 3, TABLES), rng.integers(15, 19, TABLES), rng.integers(30, 40, TABLES)
    )
    mortality = rng.uniform(0.08, 0.2, fecundity.shape)
    together, fast = min(
        (timed(lambda: life_table(fecundity, mortality).r) for _ in range(3)), key=lambda x: x[1]
    )
    looped, slow = timed(lambda: one_by_one(fecundity, mortality))
    tracemalloc.start()
    life_table(fecundity, mortality)
    peak = tracemalloc.get_traced_memory()[1] + fecundity.nbytes + mortality.nbytes
    print(f"{TABLES:,} simulated life tables of {fecundity.shape[1]} ages, in processor time")
    print(
        f"life_table (best of 3) {fast:.3f} s; brentq loop {slow:.2f} s; {slow / fast:.0f} times faster"
    )
    print(f"largest difference in r {np.abs(together - looped).max():.1e}")
    print(f"peak memory in arrays, inputs included, {peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
