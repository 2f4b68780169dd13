"""Which measures of effort a logbook source has, and each one's yearly totals."""

from dataclasses import dataclass

import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.schemas.fields import about
from catchbook.schemas.own_names import is_own, public
from catchbook.schemas.shape import Shape
from catchbook.warehouse.queries.reading import as_frame

# A measure stands for a whole source if it covers this share of the events.
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class Measure:
    """`years` has fishing_year, reported, corrected and se. `value` is SQL on `core.corrected_effort`."""

    name: str
    label: str
    value: str
    years: pd.DataFrame
    # The gears that have it, if some have not.
    gears: list[str]
    is_of_all: bool


def measures_of(db: DuckDBPyConnection, source: str, shape: Shape) -> list[Measure]:
    """The totals, and the user's effort fields. Where none covers the source, days or events do."""
    found = [_total(db, source, name, total.label) for name, total in shape.published.items()]
    for name in filter(is_own, shape.effort):
        unit = about(shape.kinds["logbook"].columns[name], "unit")
        label = f"{_in_words(name)} (sum{f', {unit}' if unit else ''})"
        found.insert(0, _field(db, source, name, label))
    if not any(measure.is_of_all for measure in found):
        found.insert(0, _field(db, source, "days", "Days fished"))
    if not any(measure.is_of_all for measure in found):
        cells = "select *, events as reported, events as corrected, 0 as se from core.effort_totals"
        found.insert(0, _measure(db, source, "events", "Events", "1", cells))
    return [measure for measure in found if len(measure.years)]


def _in_words(name: str) -> str:
    return public(name).replace("_", " ").capitalize()


def _total(db: DuckDBPyConnection, source: str, name: str, label: str) -> Measure:
    cells = f"select *, reported_{name} as reported, {name} as corrected, {name}_se as se from core.effort_totals"
    return _measure(db, source, name, label, name, cells)


def _field(db: DuckDBPyConnection, source: str, name: str, label: str) -> Measure:
    value = f"case when uses_{name} and {name} >= 0 then {name} * uplift_factor end"
    cells = f"""
        select
            source, fishing_year, gear, count(*) as events, exact_sum({value}) as corrected, 0 as se,
            exact_sum(case when uses_{name} and reported_{name} >= 0 then reported_{name} end) as reported
        from core.corrected_effort where exclusion is null group by source, fishing_year, gear
    """
    return _measure(db, source, name, label, value, cells)


def _measure(
    db: DuckDBPyConnection, source: str, name: str, label: str, value: str, cells: str
) -> Measure:
    """`cells` has the measure by source, fishing year and gear, or finer."""
    query = (
        "select fishing_year, gear, events, reported, corrected, se * se as variance "
        f"from ({cells}) where source = ? and events > 0 order by all"
    )
    rows = as_frame(db.sql(query, params=[source]))
    has_it = rows["corrected"] > 0
    years = rows.groupby("fishing_year")[["reported", "corrected", "variance"]].sum(min_count=1)
    years = years.assign(se=years["variance"] ** 0.5).reset_index()
    gears = set(rows["gear"][has_it].dropna())
    return Measure(
        _in_words(name),
        label,
        value,
        years if has_it.any() else years.iloc[:0],
        sorted(gears) if gears != set(rows["gear"].dropna()) else [],
        bool(has_it.any() and rows["events"][has_it].sum() >= _NEARLY_ALL * rows["events"].sum()),
    )
