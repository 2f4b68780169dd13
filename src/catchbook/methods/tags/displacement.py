"""How far tagged fish were from their release when recaptured, by the great circle (McAuley et al. 2005,
section 4.1.2). It shows where fish were caught, which depends on where fishing is.

Quantities, for all fish and for each length class in `level`: `mean_distance_km`, `median_distance_km`,
`median_km_per_day`, `max_distance_km` and `sample_size`.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from pydantic import Field

from catchbook.assess.fitting import Fit, Rows, bootstrap, need_rows
from catchbook.methods._base import Chart, Context, Result, Series
from catchbook.methods._codes import species_in
from catchbook.methods._records import OfSpecies, Resampled, add_fit, fitted
from catchbook.methods._uncertain import Positive
from catchbook.models.database import sql_file

_FEWEST = 3


class Settings(Resampled, OfSpecies):
    min_days_at_liberty: int = Field(1, ge=1, description="Earlier recaptures are left out.")
    length_classes_cm: list[Positive] = Field(
        [], description="Lengths at release that divide the fish into classes."
    )


def run(settings: Settings, context: Context) -> Result:
    species = species_in(context, "tag_releases", settings.species)
    rows = context.query(sql_file(__package__, "tag_pairs"), species=species)
    fish = rows[rows["days_at_liberty"] >= settings.min_days_at_liberty]
    fish = fish.dropna(subset="distance_km")
    need_rows(len(fish), _FEWEST, "recaptures with both positions")
    note = f"Recaptures with both positions and enough time: {len(fish):,} of {len(rows):,}."
    result = Result(notes=[note])

    def describe(group: pd.DataFrame, level: str | None) -> Fit:
        km = group["distance_km"].to_numpy(float)
        speed = km / group["days_at_liberty"].to_numpy(float)

        def averages(chosen: Rows) -> dict[str, float]:
            return {
                "mean_distance_km": float(km[chosen].mean()),
                "median_distance_km": float(np.median(km[chosen])),
                "median_km_per_day": float(np.median(speed[chosen])),
            }

        fit = bootstrap(averages, km.size, settings.resamples, context.rng)
        add_fit(result, fit, list(fit.estimates), species=species, level=level)
        result.add("max_distance_km", km.max(), species=species, level=level)
        result.add("sample_size", km.size, species=species, level=level)
        return fit

    median = fitted(describe(fish, None), "median_distance_km", 0)
    result.verdict = (
        f"Half of {len(fish):,} fish were recaptured within {median} km of their release."
    )
    edges = sorted({0, *settings.length_classes_cm, np.inf}) if settings.length_classes_cm else []
    for low, high in pairwise(edges):
        level = f"{low:g} to {high:g} cm" if high < np.inf else f"{low:g} cm and over"
        if len(group := fish[fish["release_length_cm"].between(low, high, "left")]) >= _FEWEST:
            describe(group, level)
        else:
            result.notes.append(f"Too few fish of {level} to describe: {len(group)}.")
    shown = fish[:: 1 + len(fish) // 1000]
    points = Series("Fish", shown["days_at_liberty"], shown["distance_km"], style="points")
    result.charts.append(Chart("Displacement", "Time at liberty (days)", "Distance (km)", [points]))
    return result
