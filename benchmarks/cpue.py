"""The catch-rate fit against statsmodels and glum, on simulated shots: `python benchmarks/cpue.py`."""

import time
from importlib.util import find_spec

import numpy as np
import pandas as pd
import statsmodels.api as sm

from catchbook.assess.poisson import fit_poisson

ROWS, LEVELS = 200_000, {"year": 25, "month": 12, "area": 40, "vessel": 200}


def timed(fit):
    start = time.perf_counter()
    years = fit()
    return time.perf_counter() - start, years


def main():
    rng = np.random.default_rng(1)
    factors = pd.DataFrame({name: rng.integers(0, n, ROWS) for name, n in LEVELS.items()})
    offset = rng.normal(1, 0.4, ROWS)
    mean = np.exp(offset + sum(rng.normal(0, 0.4, n)[factors[name]] for name, n in LEVELS.items()))
    catch = rng.gamma(0.7, mean / 0.7) * (rng.random(ROWS) > 0.3)
    categories, later = factors.astype("category"), LEVELS["year"] - 1

    def ours():
        years = fit_poisson(catch, [factors[name].to_numpy() for name in LEVELS], offset).effects[0]
        return years[1:] - years[0]

    def statsmodels():
        design = pd.get_dummies(categories, drop_first=True, dtype=float).assign(constant=1.0)
        return sm.GLM(catch, design, sm.families.Poisson(), offset=offset).fit().params[:later]

    fits = {"catchbook": ours, "statsmodels": statsmodels}
    if find_spec("glum"):
        from glum import GeneralizedLinearRegressor

        model = GeneralizedLinearRegressor(
            family="poisson", alpha=0, drop_first=True, gradient_tol=1e-8
        )
        fits["glum"] = lambda: model.fit(categories, catch, offset=offset).coef_[:later]
    results = {
        name: min(
            (timed(fit) for _ in range(1 if name == "statsmodels" else 3)), key=lambda r: r[0]
        )
        for name, fit in fits.items()
    }
    own_time, own = results["catchbook"]
    for name, (seconds, years) in results.items():
        print(
            f"{name}: {seconds:.2f} s, {seconds / own_time:.1f} times ours; "
            f"year effects within {np.abs(years - own).max():.0e}"
        )


if __name__ == "__main__":
    main()
