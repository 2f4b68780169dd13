"""How well repeated readings of age agree (Beamish and Fournier 1981), from a file with one row a fish.

Quantities: `iape_percent` (the index of average percentage error), `cv_percent`, `agreement_percent` and
`sample_size`.
"""

import numpy as np
from pydantic import Field

from catchbook.assess.ageing import ageing_error
from catchbook.assess.errors import EstimationError
from catchbook.methods._base import Chart, Context, Result, Series
from catchbook.methods._codes import speller
from catchbook.methods._records import Resampled, add_fit, file_columns, fitted
from catchbook.schemas.codes import folded
from catchbook.schemas.settings import Code


class Settings(Resampled):
    file: str = Field(description="A CSV or Excel file.")
    readings: list[str] = Field(min_length=2, description="The header of each reading's column.")
    species: Code | None = Field(None, description="Only rows with this in their `species` column.")


def run(settings: Settings, context: Context) -> Result:
    if len(set(settings.readings)) < len(settings.readings):
        raise EstimationError("impossible_input", "readings names a column twice.")
    columns = dict.fromkeys(settings.readings, "number")
    if settings.species:
        columns["species"] = "text"
    rows = file_columns(context, settings.file, columns)
    if settings.species:
        spell = speller(context, "species")
        codes = rows["species"].map(lambda code: folded(spell(code)), na_action="ignore")
        rows = rows[codes.isin([folded(spell(settings.species))])]
        if rows.empty:
            problem = f'{settings.file} has no species "{settings.species}". Check the code.'
            raise EstimationError("unknown_species", problem)
    ages = rows[settings.readings].dropna(thresh=2).to_numpy(float)
    fit = ageing_error(ages, resamples=settings.resamples, seed=context.rng)
    result = Result(
        verdict=f"The average percentage error is {fitted(fit, 'iape_percent')}, and the readings "
        f"agree for {fit.estimates['agreement_percent']:.0f}% of {len(ages):,} fish.",
        notes=[f"Fish with two readings or more: {len(ages):,} of {len(rows):,}."],
    )
    add_fit(result, fit, list(fit.estimates), species=settings.species)
    result.add("sample_size", len(ages), species=settings.species)
    mean = np.nanmean(ages, axis=1)
    series = [
        Series(name, mean[is_read], read[is_read] - mean[is_read], style="points")
        for name, read, is_read in zip(settings.readings, ages.T, ~np.isnan(ages.T), strict=True)
    ]
    axes = ("Mean reading (years)", "Reading less the mean (years)")
    result.charts.append(Chart("Ageing error", *axes, series, y_marks={"Agreement": 0}))
    return result
