"""One stock's annual catch and indices, which the assessment formats share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.exports.options import Options, Output
from catchbook.models.database import sql_file
from catchbook.schemas.codes import Speller
from catchbook.schemas.errors import CatchbookError, ConfigError, suggest
from catchbook.warehouse.queries.reading import as_frame
from catchbook.warehouse.queries.recorded import recorded_config

_LANDINGS = """
    select fishing_year as year, exact_sum(catch_kg) / 1000 as catch, null::double as low,
        null::double as high, 0.0 as se, count(*) > count(catch_kg) as has_unknown, null::int as vessels
    from landings
    where (len($species) = 0 or list_contains($species, species))
        and (len($regions) = 0 or list_contains($regions, region))
    group by fishing_year order by year
"""


@dataclass(frozen=True)
class Stock:
    """`catch` has catch, in `unit`, and se_log for unbroken years, with NaN for a gap.

    `indices` has name, survey, year, obs, se_log and timing, the share of the year gone by.
    """

    catch: pd.DataFrame
    unit: str
    indices: pd.DataFrame
    start_month: int
    # The species and regions, as the SQL takes them.
    choice: dict[str, list[str]]


def query_file(db: DuckDBPyConnection, name: str, **parameters: object) -> pd.DataFrame:
    """The result of a query in the folder `sql`."""
    return as_frame(db.sql(sql_file(__package__, f"sql/{name}"), params=parameters))


def stock_of(
    db: DuckDBPyConnection, options: Options, out: Output, in_thousands: bool = False
) -> Stock:
    """The stock that the options choose. Numbers of fish may be wanted `in_thousands`."""
    # A warehouse that an earlier version published has no mark in `catch_series`.
    query = (
        "select assessment from assessments where method = 'catch_history' and status = 'failed'"
    )
    if failed := sorted(name for (name,) in db.execute(query).fetchall()):
        raise ConfigError(
            f"The catch history {', '.join(failed)} failed, so the catch may be incomplete. "
            "Correct it or take it out, and run again."
        )
    start_month = recorded_config(db)["fishery"]["year_start_month"]
    fish_per_unit = 1000 if in_thousands else 1
    species, regions = _coded(db, "species", options.species), _coded(db, "region", options.regions)
    indices = query_file(db, "index_series", start_month=start_month, fish_per_unit=fish_per_unit)
    indices, species = _chosen_indices(indices, species, regions, options)
    choice = {"species": species, "regions": regions}
    if (
        not species
        and len(
            db.sql(
                "select distinct species from catch_series union select species from annual_catch limit 2"
            )
        )
        > 1
    ):
        out.warnings.append("The catch is of all species together. Choose one with --species.")
    catch, in_numbers = _catch(db, choice, out)
    unit = "tonnes"
    if in_numbers:
        catch["catch"] /= fish_per_unit
        unit = "thousands of fish" if in_thousands else "fish"
        out.warnings.append(f"No catch has a weight, so the catch is in numbers, as {unit}.")
    indices = _usable_indices(indices, options, out)
    if catch.empty and indices.empty:
        raise CatchbookError("There is no catch or index to export.")
    kinds = indices.groupby("name")["in_numbers"].first().map({True: "numbers", False: "weight"})
    out.about |= choice | {"catch_unit": unit, "index_measures": kinds.to_dict()}
    for name, kind in kinds.items():
        if (kind == "numbers") != in_numbers and len(catch):
            out.warnings.append(f"The index {name} is in {kind}, and the catch is in {unit}.")
    years = pd.concat([catch["year"], indices["year"]]).astype(int)
    unbroken = pd.RangeIndex(years.min(), years.max() + 1, name="year")
    catch = catch.set_index("year").reindex(unbroken)
    return Stock(_usable_catch(catch, in_numbers, options, out), unit, indices, start_month, choice)


def _catch(
    db: DuckDBPyConnection, choice: dict[str, list[str]], out: Output
) -> tuple[pd.DataFrame, bool]:
    """The yearly catch, and whether it is in numbers, as it is where nothing has a weight."""
    weighed = query_file(db, "annual_series", **choice)
    if weighed.empty:
        out.warnings.append(
            "There is no logbook or history, so the catch is the plain sum of all landings."
        )
        return as_frame(db.sql(_LANDINGS, params=choice)), False
    has_weight = (weighed["catch"] > 0).any()
    if has_weight and not weighed["has_unknown"].any():
        return weighed, False
    counted = query_file(db, "annual_counts", **choice).set_index("year")
    if not has_weight and (counted["catch"] > 0).any():
        if (years := counted.index[counted["is_uplifted"]]).size:
            out.warnings.append(f"Numbers have no uplift for missing returns in {listed(years)}.")
        return counted.reset_index(), True
    if (unweighed := counted["unweighed"][counted["unweighed"] > 0]).size:
        out.warnings.append(
            f"{unweighed.sum():,.0f} fish in {listed(unweighed.index)} have a count and no weight, and are not "
            "in the logbooks' tonnes. Give their mean weight in the species table."
        )
    return weighed, False


def _coded(db: DuckDBPyConnection, field: str, wanted: tuple[str, ...]) -> list[str]:
    query = (
        f"select spelling, code from core.codes where field = '{field}' "
        f"union select {field}, {field} from catch_series where {field} is not null order by all"
    )
    spell = Speller(db.execute(query).fetchall())
    if unknown := [name for name in wanted if name not in spell]:
        raise ConfigError(f'There is no {field} "{unknown[0]}". {spell.hint(unknown[0])}')
    return sorted(set(map(spell, wanted)))


def _chosen_indices(
    indices: pd.DataFrame, species: list[str], regions: list[str], options: Options
) -> tuple[pd.DataFrame, list[str]]:
    """The indices of the species, or the species of the indices."""
    of = indices["species"].fillna("")
    if unknown := sorted(set(options.indices) - set(indices["assessment"])):
        hint = suggest(unknown[0], indices["assessment"].unique())
        raise ConfigError(f'There is no index "{unknown[0]}". {hint}')
    if options.indices:
        indices = indices[indices["assessment"].isin(options.indices)]
    elif species:
        indices = indices[of == " + ".join(species)]
    if regions:
        in_regions = indices["region"].isin(regions) | indices["region"].isna()
        indices = indices[indices["is_survey"] | in_regions]
    labels = sorted(of[indices.index].unique())
    if not species and len(labels) > 1:
        choices = "; ".join(label or "all species" for label in labels)
        raise ConfigError(
            f"The indices are of different species ({choices}). Choose with --species or --index."
        )
    return indices, species or [code for label in labels for code in label.split(" + ") if code]


def listed(years: pd.Index) -> str:
    """For a message."""
    return ", ".join(map(str, years))


def _usable_indices(indices: pd.DataFrame, options: Options, out: Output) -> pd.DataFrame:
    name = indices["assessment"].astype(str) + ("_" + indices["region"].astype("string")).fillna("")
    indices = indices.assign(name=name)
    is_unusable, is_withheld = ~(indices["se_log"] > 0), indices["vessels"] < options.min_vessels
    faults = {
        "is zero or has no standard error, which a lognormal fit cannot take": is_unusable,
        f"rests on fewer than {options.min_vessels} vessels": is_withheld,
    }
    for problem, applies in faults.items():
        for label, rows in indices[applies].groupby("name"):
            out.warnings.append(f"{label} is left out in {listed(rows['year'])}: it {problem}.")
    indices = indices[~(is_unusable | is_withheld)]
    if indices.empty:
        out.warnings.append(
            "There is no index for this stock. Add a cpue or survey_index assessment."
        )
    return indices.assign(survey=indices["region"].where(indices["is_survey"]))


def _usable_catch(
    catch: pd.DataFrame, in_numbers: bool, options: Options, out: Output
) -> pd.DataFrame:
    amount = catch["catch"].astype(float)
    variance = catch["se"].astype(float) ** 2
    if options.scenario:
        amount = catch[options.scenario].astype(float).fillna(amount)
    elif (span := (catch["high"] - catch["low"]).astype(float).fillna(0)).any():
        variance += (span / (2 * 1.96)) ** 2
        out.warnings.append(
            "The catch is midway between the low and high scenarios. Choose one with --scenario."
        )
    gaps = catch.index[amount.isna()]
    withheld = catch.index[catch["vessels"].astype(float) < options.min_vessels]
    partial = catch.index[catch["has_unknown"].eq(True) & amount.notna()]
    out.about |= {"catch_gaps": gaps.tolist(), "catch_withheld": withheld.tolist()}
    for years, problem in (
        (gaps, "is unknown, not zero,"),
        (withheld, "is withheld"),
        (partial, f"lacks some blank {'counts' if in_numbers else 'weights'}"),
    ):
        if years.size:
            out.warnings.append(f"The catch {problem} in {listed(years)}.")
    amount[withheld] = np.nan
    cv_squared = (variance / amount.where(amount > 0) ** 2).fillna(0)
    return pd.DataFrame({"catch": amount, "se_log": np.sqrt(np.log1p(cv_squared))})
