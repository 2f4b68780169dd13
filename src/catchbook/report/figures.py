"""The report's own charts: reported against corrected totals, and where the fleet fished."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.methods._base import Chart, Series
from catchbook.models.database import sql_file
from catchbook.report.plots import chart_image, map_image
from catchbook.schemas.shape import BUILT_IN
from catchbook.warehouse.queries.reading import as_frame

Picture = dict[str, str]
_MEASURES = {name: total.label for name, total in reversed(BUILT_IN.published.items())}
_MEASURES["events"] = "Events"
_MOST_SPECIES = 12
_BLOCK_SIZES = np.array([0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5])


def picture(chart: dict[str, Any]) -> Picture:
    """A chart's title, description and image."""
    described = f"{chart['title']}: {chart['y_label']} by {chart['x_label']}"
    return {"title": chart["title"], "alt": described, "src": chart_image(chart)}


def _compared(title: str, axis: str, rows: pd.DataFrame) -> Picture:
    years, spread = rows["fishing_year"].tolist(), 1.96 * rows["se"].fillna(0)
    limits = (rows["corrected"] - spread).clip(lower=0), rows["corrected"] + spread
    series = [
        Series("corrected", years, rows["corrected"], *limits),
        Series("reported", years, rows["reported"], style="dashed"),
    ]
    return picture(asdict(Chart(title, "Fishing year", axis, series)))


def effort_pictures(db: DuckDBPyConnection) -> list[Picture]:
    """For each logbook source, its effort by year and its map."""
    pictures = []
    for (source,) in db.execute("select distinct source from annual_effort order by 1").fetchall():
        for measure, label in _MEASURES.items():
            reported = measure if measure == "events" else f"reported_{measure}"
            se = 0 if measure == "events" else f"{measure}_se"
            query = (
                f"select fishing_year, exact_sum({reported}) as reported, exact_sum({measure}) as corrected, "
                f"sqrt(exact_sum({se} * {se})) as se from annual_effort where source = ? group by 1 order by 1"
            )
            if (rows := as_frame(db.sql(query, params=[source])))["corrected"].sum() > 0:
                pictures.append(_compared(f"Effort, {source}", label, rows))
                pictures += _map(db, source, measure)
                break
    return pictures


def _by_area(db: DuckDBPyConnection, events: str, source: str, label: str) -> list[Picture]:
    areas = db.execute(
        f"{events} select area, exact_sum(value) as total from measured where area is not null "
        "group by area having total > 0 order by total desc, area limit 20",
        [source],
    ).fetchall()
    if not areas:
        return []
    names, totals = zip(*areas, strict=True)
    bars = Series("effort", names, totals, style="bars")
    return [picture(asdict(Chart(f"Effort by area, {source}", "Area", label, [bars])))]


def _map(db: DuckDBPyConnection, source: str, measure: str) -> list[Picture]:
    value = 1 if measure == "events" else measure
    events = (
        f"with measured as (select *, {value} as value from effort where source = ? and in_fishery)"
    )
    by_place = sql_file(__package__, "sql/effort_by_place")
    places = as_frame(db.sql(f"{events} from (\n{by_place})", params=[source]))
    if places.empty:
        return _by_area(db, events, source, _MEASURES[measure])
    # A fishery that spans 180 degrees is drawn from 0 to 360. A few stray positions do not set the frame.
    places["longitude"] = min(places["longitude"], places["longitude"] % 360, key=np.std)
    positions, weights = places[["latitude", "longitude"]], places["events"]
    tails = [0.005, 0.995]
    low, high = np.quantile(positions, tails, axis=0, weights=weights, method="inverted_cdf")
    margin = np.maximum((high - low) / 2, 1)
    is_near = ((positions >= low - margin) & (positions <= high + margin)).all(axis=1)
    strays, places = weights[~is_near].sum(), places[is_near]
    spacing = np.diff(np.unique(places["latitude"].round(3))).min(initial=1)
    least_size = max((high - low).max() / 60, spacing - 1e-6)
    size = _BLOCK_SIZES[least_size <= _BLOCK_SIZES].min(initial=_BLOCK_SIZES[-1])
    corners = [np.floor(places[axis] / size) for axis in ("longitude", "latitude")]
    blocks = places.groupby(corners)["value"].sum()
    west, south = (blocks.index.get_level_values(level).to_numpy() * size for level in (0, 1))
    title = f"Effort by {size:g}\u00b0 block, {source}"
    if strays:
        title += f" ({strays:,} far-off events not shown)"
    image = map_image(west, south, size, blocks.to_numpy(), _MEASURES[measure])
    return [{"title": title, "alt": title, "src": image}]


def catch_pictures(db: DuckDBPyConnection) -> list[Picture]:
    """The main species' catch by year."""
    rows = as_frame(db.sql(sql_file(__package__, "sql/catch_by_year")))
    totals = rows.groupby("name")[["reported", "corrected"]].sum()
    largest = totals.max(axis=1).nlargest(_MOST_SPECIES)
    return [_compared(name, "Catch (t)", rows[rows["name"] == name]) for name in largest.index]
