"""A von Bertalanffy curve through a birth length, fitted to specimens' ages and lengths by least squares
(McAuley et al. 2005, section 4.1.3).

Quantities, with any sex in `level`: `linf_cm`, `k_per_year`, `t0`, `birth_length_cm` if it was fitted, and
`sample_size`. Passes the curve on as another assessment's `growth`.
"""

import numpy as np
from pydantic import Field

from catchbook.assess.growth import fit_growth, length_at_age
from catchbook.methods._base import Chart, Context, Result, Series
from catchbook.methods._records import OfSpecimens, add_fit, fitted, specimens
from catchbook.methods._uncertain import stream
from catchbook.methods.biology._biology import CURVE


class Settings(OfSpecimens):
    birth_length_cm: float | None = Field(None, gt=0, description="If known; else it is fitted.")
    proportional_error: bool = Field(
        False, description="Fit log lengths, for scatter that grows with length."
    )
    age_offset: float = Field(
        0,
        ge=0,
        le=1,
        description="Years added to each age: 0.5 for whole years of fish caught all year.",
    )


def run(settings: Settings, context: Context) -> Result:
    result = Result()
    fish, labels = specimens(context, settings, result, "age", "length_cm")
    ages, lengths = fish["age"] + settings.age_offset, fish["length_cm"]
    fit = fit_growth(
        ages,
        lengths,
        settings.birth_length_cm,
        proportional_error=settings.proportional_error,
        resamples=settings.resamples,
        seed=stream(settings.seed, "growth"),
    )
    add_fit(result, fit, [*CURVE[: 2 if settings.birth_length_cm else 3], "t0"], **labels)
    result.draws = {key: fit.draws[key] for key in CURVE}
    result.verdict = f"Length tends to {fitted(fit, 'linf_cm')} cm, with K {fitted(fit, 'k_per_year', 3)} a year."
    if fit.estimates["linf_cm"] > 1.5 * lengths.max():
        result.warnings.append("linf_cm is far beyond the longest fish. Do not read M from this K.")
    x = np.linspace(0, ages.max(), 60)
    band = length_at_age(x, *(fit.draws[key][:, None] for key in CURVE))
    curve = length_at_age(x, *(fit.estimates[key] for key in CURVE))
    lower, upper = np.quantile(band, [0.025, 0.975], axis=0)
    series = [Series("Fish", ages, lengths, style="points"), Series("Fit", x, curve, lower, upper)]
    result.charts.append(Chart("Growth", "Age (years)", "Length (cm)", series))
    return result
