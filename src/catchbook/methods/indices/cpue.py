"""Standardised catch rates by quasi-Poisson regression (Leigh 2015, section 4.2). See [Indices](indices.md).

Quantities: `relative_cpue` and `nominal_cpue` (each with a mean of 1), `records`, `vessels` and
`nonzero_share`, by fishing year and region; `step_cpue` and `influence` by year, and `deviance`,
`degrees_of_freedom` and `f_statistic`, for the factor in `level`; and `dispersion`. An index in
numbers also has `fish_per_effort`, the fish over the effort of all usable records.
"""

from typing import Annotated, Any, Literal, get_args

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from catchbook.assess.errors import EstimationError
from catchbook.methods._base import Chart, Context, Result, Series
from catchbook.methods._codes import chosen, species_codes, species_label
from catchbook.methods._samples import by_region
from catchbook.methods.indices._measure import WORDS, Index, Measure, measured, only_zeros_known
from catchbook.methods.indices._standardise import INDEX_AXES, standardise
from catchbook.methods.indices._terms import (
    Factor,
    Year,
    factor_column,
    in_classes,
    is_own_number,
    offsets,
)
from catchbook.models.database import sql_file
from catchbook.schemas.effort import LISTED, TOTALS
from catchbook.schemas.errors import suggest
from catchbook.schemas.own_names import public
from catchbook.schemas.settings import Codes, KeyFault, blaming, one_of
from catchbook.schemas.shape import Shape

Offset = Annotated[str, one_of(["none", *TOTALS])]


class Settings(Index):
    factors: list[Factor | str] = Field(
        ["fishing_year", "month", "vessel"],
        description="One of `fishing_year` and `year`, and any of `month`, `vessel`, `area`, `region`, "
        "`gear`, `source`, `net_length_m`, `depth_m` and your own `[fields]`.",
    )
    offset: Offset | str = Field(
        "none",
        description=f"The effort: `none`, one of {LISTED}, or a total or effort field of your own.",
    )
    positive_only: bool = Field(
        False, description="Whether records with none of the species are left out."
    )
    grain: Literal["event", "vessel_day"] = Field(
        "event", description="A record is an `event` or a `vessel_day`."
    )
    by: Literal["region"] | None = Field(None, description="`region` fits each region alone.")
    standard_errors: Literal["records", "year_month"] = Field(
        "records", description="From the scatter of `records`, or of the `year_month` interaction."
    )
    sources: Codes = Field([], description="Only these sources.")
    gears: Codes = Field([], description="Only these gears.")
    regions: Codes = Field([], description="Only these regions.")
    leave_out_years: list[int] = Field([], description="Years whose records are not trusted.")
    net_classes: list[Annotated[float, Field(gt=0)]] = Field(
        [200, 300, 400, 600, 800, 1200],
        min_length=2,
        description="Nets round up to these. Longer ones, and those under 3/4 of the first, are left out.",
    )
    depth_class_m: float = Field(50, gt=0, description="The width of a depth class.")
    number_classes: int = Field(
        10, ge=2, description="The most classes that a number of your own has as a factor."
    )
    keep_apportioned: bool = Field(
        False,
        description="Whether catches that were apportioned, or allocated by effort or equally, give catch rates.",
    )

    @model_validator(mode="after")
    def _has_one_year(self) -> "Settings":
        distinct = set(self.factors)
        if len(distinct & set(get_args(Year))) != 1 or len(distinct) < len(self.factors):
            raise ValueError("factors must have one of fishing_year and year, and nothing twice.")
        return self

    def check_names(self, shape: Shape) -> None:
        with blaming("factors"):
            for name in self.factors:
                factor_column(name, shape)
        if self.offset not in (known := offsets(shape)):
            problem = f'"{self.offset}" is not a measure of effort. {suggest(self.offset, known)}'
            raise KeyFault(["offset"], problem)


def run(settings: Settings, context: Context) -> Result:
    result, species = Result(), species_codes(context, "annual_catch", settings.species)
    year_first = sorted(settings.factors, key=lambda name: name not in get_args(Year))
    factors = [factor_column(name, context.shape) for name in year_first]
    measure, records = measured(
        settings.measure, lambda measure: _records(settings, species, factors, measure, context)
    )
    if in_numbers := measure == "catch_count":
        result.notes.append("The catch is in numbers of fish.")
    records = _usable(records, settings, factors, result)
    for name in factors:
        if is_own_number(name, context.shape):
            classes, note = in_classes(records[name], settings.number_classes)
            records = records.assign(**{name: classes})
            result.notes.append(note)
    failures: list[EstimationError] = []
    for region, rows in by_region(records, settings.by is not None):
        labels: dict[str, Any] = {"species": species_label(species), "region": region}
        part = Result()
        try:
            _note_zeros(rows, factors[0], labels, part)
            if in_numbers:
                sums = rows.groupby(factors[0])[["caught", "effort"]].sum()
                rate = sums["caught"] / sums["effort"]
                part.add("fish_per_effort", rate, fishing_year=rate.index, **labels)
            kept = rows[rows["caught"] > 0] if settings.positive_only else rows
            by_year_month = settings.standard_errors == "year_month"
            standardise(kept, factors, by_year_month, in_numbers, labels, part)
        except EstimationError as error:
            failures.append(error)
            result.warnings.append(f"{region} has no index: {error.message}")
            continue
        result.parts += part.parts
        result.charts += part.charts
        result.warnings += [f"{region}: {line}" if region else line for line in part.warnings]
    if not result.parts:
        raise failures[0]
    if factors[0] == "year" and context.year_start_month != 1:
        result.warnings.append(
            "The index is by calendar year, although its column is fishing_year."
        )
    _conclude(result, in_numbers)
    return result


def _records(
    settings: Settings, species: list[str], factors: list[str], measure: Measure, context: Context
) -> pd.DataFrame:
    by_day = settings.grain == "vessel_day"
    rows = sql_file(__package__, "cpue_days") if by_day else "select * from cpue_events"
    labels = ["source", "gear", "region", "vessel", "fishing_year", "month", *factors]
    columns = dict.fromkeys([*labels, "caught", "is_unknown", "effort", "fault"])
    effort = offsets(context.shape)[settings.offset]
    records = context.query(
        f"with offsets as (select *, {effort} as effort from core.corrected_effort), "
        f"cpue_events as ({sql_file(__package__, 'cpue_events')}) select "
        f"{', '.join(columns)} from ({rows}) order by event_key",
        species=species,
        keep_apportioned=settings.keep_apportioned,
        in_numbers=measure == "catch_count",
        by_day=by_day,
        **({"offset": settings.offset} if by_day else {}),
    )
    records = chosen(
        context, records, source=settings.sources, gear=settings.gears, region=settings.regions
    )
    known, fault = records["caught"].mask(records["is_unknown"]), records["fault"].astype("string")
    if records["is_unknown"].any():
        lacks = only_zeros_known(known, [records["source"], records["fishing_year"]])
        fault = fault.mask(fault.isna() & lacks, f"no {WORDS[measure]} in their source and year")
    return records.assign(caught=known.where(fault.isna()), fault=fault)


def _usable(
    records: pd.DataFrame, settings: Settings, factors: list[str], result: Result
) -> pd.DataFrame:
    if "net_length_m" in factors:
        classes = sorted(set(settings.net_classes))
        edges = [np.nextafter(0.75 * classes[0], 0), *classes]
        net_class = pd.cut(records["net_length_m"], edges, labels=classes)
        records["net_length_m"] = net_class.astype(float)
    if "depth_m" in factors:
        width = settings.depth_class_m
        records["depth_m"] = records["depth_m"].abs() // width * width
    fault = records["fault"]
    tests = {
        "a year left out": records[factors[0]].isin(settings.leave_out_years),
        "no effort": ~(records["effort"] > 0),
        **{f"no usable {public(name)}": records[name].isna() for name in factors},
    }
    for reason, applies in tests.items():
        fault = fault.mask(fault.isna() & applies, reason)
    counts = fault.value_counts()
    left_out = "; ".join(f"{n:,} with {reason}" for reason, n in counts.items()) or "none"
    result.notes.append(f"{fault.isna().sum():,} records are usable. Left out: {left_out}.")
    if fault.notna().all():
        raise EstimationError("no_records", f"No logbook record is usable. Left out: {left_out}.")
    if fault.notna().mean() > 0.5:
        result.warnings.append(f"Most records were left out: {left_out}.")
    return records[fault.isna()]


def _note_zeros(rows: pd.DataFrame, year: str, labels: dict[str, Any], result: Result) -> None:
    share = (rows["caught"] > 0).groupby(rows[year]).mean()
    result.add("nonzero_share", share, fishing_year=share.index, **labels)
    if (low := share.index[share < 0.7 * share.median()]).size:
        years = ", ".join(map(str, low))
        result.warnings.append(
            f"Unusually few records have a catch in {years}. It may have been discarded."
        )


def _conclude(result: Result, in_numbers: bool) -> None:
    unit = " in numbers" * in_numbers
    index = result.estimates.query("quantity == 'relative_cpue'")
    regions, last_year = by_region(index, True), index["fishing_year"].max()
    ends = [rows["estimate"].iloc[-1] for _, rows in regions]
    if len(regions) == 1:
        result.verdict = f"The index{unit} ends at {ends[0]:.2f} of its mean, in {last_year}."
        return
    span = f"{min(ends):.2f} to {max(ends):.2f}"
    result.verdict = f"The {len(regions)} regions' indices{unit} end at {span} of their means."
    series = [Series(str(name), rows["fishing_year"], rows["estimate"]) for name, rows in regions]
    result.charts.insert(0, Chart("Standardised catch rates", *INDEX_AXES, series))
