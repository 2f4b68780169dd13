"""One region's catch-rate model: its index, analysis of deviance, and step and influence plots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from catchbook.assess.errors import EstimationError
from catchbook.assess.poisson import PoissonFit, deviance, fit_poisson, relative_index
from catchbook.methods._base import Chart, Result, Series
from catchbook.schemas.own_names import public

INDEX_AXES = ("Fishing year", "Index (mean 1)")


def _fit(rows: pd.DataFrame, factors: Sequence[str]) -> PoissonFit:
    levels = [pd.factorize(rows[name], sort=True)[0] for name in factors]
    return fit_poisson(rows["caught"], levels, np.log(rows["effort"].to_numpy(float)))


def _with_catch(rows: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """A level that never has a catch has an effect of minus infinity, and says nothing of the rest."""
    for name in factors:
        rows = rows[rows.groupby(name)["caught"].transform("max") > 0]
    return rows


def _linked(
    rows: pd.DataFrame, factors: Sequence[str], result: Result
) -> tuple[pd.DataFrame, PoissonFit]:
    """The fit, without years that cannot be compared with most of the others."""
    year = factors[0]
    while True:
        if rows[year].nunique() < 2:
            raise EstimationError(
                "unlinked_years",
                "Fewer than two years have a catch and are linked by a vessel or other level. Try fewer factors.",
            )
        fit = _fit(rows, factors)
        stray = {
            name: np.sort(rows[name].unique())[labels != np.bincount(labels).argmax()]
            for name, labels in zip(factors, fit.comparable, strict=True)
        }
        for name, levels in stray.items():
            if levels.size and (name == year or not stray[year].size):
                outcome = "they have no index" if name == year else "their effects are unknown"
                listed = ", ".join(map(str, levels[:12])) + (", ..." if levels.size > 12 else "")
                result.warnings.append(
                    f"Nothing links {public(name)} {listed} to the others, so {outcome}."
                )
        if not stray[year].size:
            return rows, fit
        rows = _with_catch(rows[~rows[year].isin(stray[year])], factors)


def _year_month_dispersion(rows: pd.DataFrame, factors: Sequence[str], fit: PoissonFit) -> float:
    rows = rows.assign(year_month=rows[factors[0]] * 100 + rows["month"])
    wider = ["year_month", *(name for name in factors[1:] if name != "month")]
    kept = _with_catch(rows, ["year_month"])
    interaction = _fit(kept, wider)
    empty = rows["year_month"].nunique() - kept["year_month"].nunique()
    df = fit.residual_df - (interaction.residual_df + len(rows) - len(kept) - empty)
    if df < 1:
        raise EstimationError(
            "too_few_months", 'Too few months are fished for standard_errors = "year_month".'
        )
    return float((fit.deviance - interaction.deviance) / df)


def standardise(
    records: pd.DataFrame,
    factors: Sequence[str],
    by_year_month: bool,
    in_numbers: bool,
    labels: dict[str, Any],
    result: Result,
) -> None:
    """Adds the estimates, warnings and charts. The first factor is the year."""
    year, rows = factors[0], _with_catch(records, factors)
    for empty in sorted(set(records[year]) - set(rows[year])):
        result.warnings.append(f"There is no catch in {empty}, so it has no index.")
    rows, fit = _linked(rows, factors, result)
    dispersion = _year_month_dispersion(rows, factors, fit) if by_year_month else fit.dispersion
    annual = rows.groupby(year).agg(
        caught=("caught", "sum"),
        effort=("effort", "sum"),
        n=("caught", "size"),
        vessels=("vessel", "nunique"),
    )
    years = annual.index.to_numpy(int)
    index, se = relative_index(fit.effects[0], dispersion * fit.covariance)
    lower, upper = (index * np.exp(sign * 1.96 * se / index) for sign in (-1, 1))
    rate = (annual["caught"] / annual["effort"]).to_numpy()
    nominal = rate / rate.mean()
    yearly = labels | {"fishing_year": years}
    result.add("relative_cpue", index, se=se, lower=lower, upper=upper, **yearly)
    result.add("nominal_cpue", nominal, **yearly)
    result.add("records", annual["n"], **yearly)
    result.add("vessels", annual["vessels"], **yearly)
    result.add("dispersion", dispersion, **labels)

    steps, influences = [], []
    caught, effort = rows["caught"].to_numpy(float), rows["effort"].to_numpy(float)
    before = deviance(caught, effort * caught.sum() / effort.sum()), len(rows) - 1
    for count, column in enumerate(factors, 1):
        name = public(column)
        step = fit if count == len(factors) else _fit(rows, factors[:count])
        explained, df = before[0] - step.deviance, before[1] - step.residual_df
        before = step.deviance, step.residual_df
        result.add("deviance", explained, level=name, **labels)
        result.add("degrees_of_freedom", df, level=name, **labels)
        if df and dispersion:
            result.add("f_statistic", explained / df / dispersion, level=name, **labels)
        stepped = relative_index(step.effects[0], step.covariance)[0]
        result.add("step_cpue", stepped, level=name, **yearly)
        steps.append(Series(name if count == 1 else f"+ {name}", years, stepped))
        if count > 1:  # Bentley et al. 2012
            levels = pd.factorize(rows[column], sort=True)[0]
            effect = pd.Series(fit.effects[count - 1][levels], rows.index)
            influence = np.exp(effect.groupby(rows[year]).mean() - effect.mean())
            result.add("influence", influence, level=name, **yearly)
            influences.append(Series(name, years, influence))
    result.add("deviance", fit.deviance, level="residual", **labels)
    result.add("degrees_of_freedom", fit.residual_df, level="residual", **labels)

    place = f", {labels['region']}" if labels["region"] else ""
    line = Series("standardised", years, index, lower, upper)
    dashed = Series("nominal", years, nominal, style="dashed")
    result.charts.append(
        Chart(f"Catch rate{' in numbers' * in_numbers}{place}", *INDEX_AXES, [line, dashed])
    )
    if influences:
        result.charts.append(Chart(f"Adding each factor{place}", *INDEX_AXES, steps))
        axes = ("Fishing year", "Effect on the nominal rate (ratio)")
        result.charts.append(Chart(f"Influence{place}", *axes, influences, y_marks={"none": 1}))
