"""Total mortality from the fall of numbers with age (Simpfendorfer 1999). The line starts at the commonest age,
or at the next if an F test finds curvature, and stops before the first age with no fish.

Quantities: `total_mortality`, `first_age`, `last_age` and, with four ages or more, `curvature_f` and
`curvature_p`. With `unfished`, the rate is passed on as another assessment's `natural_mortality`.
"""

import numpy as np
from pydantic import Field

from catchbook.assess.ageing import catch_curve
from catchbook.methods._base import Chart, Context, Result, Series
from catchbook.methods._records import OfSpecimens, add_fit, fitted, specimens
from catchbook.methods._uncertain import Age, Schedule, stream


class Settings(OfSpecimens):
    numbers_at_age: Schedule | None = Field(
        None, description="Fish sampled at each age from 0; else the specimens are counted."
    )
    first_age: Age | None = Field(
        None, description="Where the line starts, whatever the test says."
    )
    significance: float = Field(0.05, gt=0, lt=1, description="The level of the curvature test.")
    unfished: bool = Field(
        False, description="Whether the stock is unfished, so that the rate is M."
    )


def run(settings: Settings, context: Context) -> Result:
    result = Result()
    if settings.numbers_at_age:
        numbers = np.array(settings.numbers_at_age)
        labels = {"species": settings.species, "level": settings.sex}
    else:
        fish, labels = specimens(context, settings, result, "age")
        numbers = np.bincount(fish["age"].to_numpy(float).clip(max=500).astype(int), minlength=1)
    fit = catch_curve(
        numbers,
        settings.first_age,
        significance=settings.significance,
        resamples=settings.resamples,
        seed=stream(settings.seed, "catch_curve"),
    )
    found = fit.estimates
    add_fit(result, fit, ["total_mortality"], **labels)
    for quantity in ("first_age", "last_age", "curvature_f", "curvature_p"):
        if quantity in found:
            result.add(quantity, found[quantity], **labels)
    first, last = int(found["first_age"]), int(found["last_age"])
    result.verdict = f"Total mortality is {fitted(fit, 'total_mortality', 3)} a year over ages {first} to {last}."
    if found.get("curvature_p", 1) < settings.significance:
        action = "" if settings.first_age is not None else " The commonest age is left out."
        result.warnings.append(f"The catch curve bends, so mortality may change with age.{action}")
    if (older := numbers[last + 1 :].sum()) > 0:
        lines = result.warnings if older > 0.05 * numbers[first:].sum() else result.notes
        lines.append(f"{older:g} fish older than the empty age {last + 1} are left out.")
    if settings.unfished:
        result.draws["natural_mortality"] = fit.draws["total_mortality"].clip(0)
    seen, ends = np.flatnonzero(numbers), np.array([first, last])
    line = np.exp(found["intercept"] - found["total_mortality"] * ends)
    series = [Series("Fish", seen, numbers[seen], style="points"), Series("Fit", ends, line)]
    result.charts.append(Chart("Catch curve", "Age (years)", "Number of fish", series, log_y=True))
    return result
