"""The report's own charts: reported against corrected totals, and where the fleet fished."""

import textwrap
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.methods._base import Chart, Series
from catchbook.models.database import sql_file
from catchbook.report.measures import Measure, measures_of
from catchbook.report.plots import chart_image, map_image
from catchbook.schemas.shape import Shape
from catchbook.warehouse.queries.reading import as_frame

Picture = dict[str, str]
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


def effort_pictures(db: DuckDBPyConnection, shape: Shape) -> list[Picture]:
    """For each logbook source, each of its measures of effort by year, and its map."""
    pictures = []
    sources = db.execute("select distinct source from annual_effort where events > 0 order by 1")
    for (source,) in sources.fetchall():
        measures = measures_of(db, source, shape)
        for measure in measures:
            gears = textwrap.shorten(", ".join(measure.gears), 60, placeholder=" ...")
            title = f"{measure.name}, {source}" + (f" ({gears} only)" if gears else "")
            pictures.append(_compared(title, measure.label, measure.years))
        pictures += _map(db, source, [m for m in measures if m.is_of_all][-1])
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


def _map(db: DuckDBPyConnection, source: str, measure: Measure) -> list[Picture]:
    events = (
        f"with measured as (select area, latitude, longitude, {measure.value} as value "
        "from core.corrected_effort where source = ? and exclusion is null)"
    )
    by_place = sql_file(__package__, "sql/effort_by_place")
    places = as_frame(db.sql(f"{events} from (\n{by_place})", params=[source]))
    if places.empty:
        return _by_area(db, events, source, measure.label)
    # A fishery that spans 180 degrees is drawn from 0 to 360. A few stray positions do not set the frame.
    if np.std(places["longitude"] % 360) < np.std(places["longitude"]) / 2:
        places["longitude"] %= 360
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
    image = map_image(west, south, size, blocks.to_numpy(), measure.label)
    return [{"title": title, "alt": title, "src": image}]


def catch_pictures(db: DuckDBPyConnection) -> list[Picture]:
    """The main species' catch by year: in tonnes, and in numbers where some fish have no weight."""
    rows = as_frame(db.sql(sql_file(__package__, "sql/catch_by_year")))
    by_name = rows.groupby("name")
    tonnes = by_name[["reported", "corrected"]].sum().max(axis=1)
    fish = by_name["fish"].sum()[by_name["is_unweighed"].any()]
    pictures = []
    for name in tonnes[tonnes > 0].nlargest(_MOST_SPECIES).index:
        title = f"{name}, without the fish that have no weight" if name in fish else name
        pictures.append(_compared(title, "Catch (t)", by_name.get_group(name)))
    for name in fish.nlargest(_MOST_SPECIES).index:
        years = by_name.get_group(name)
        counted = Series("counted", years["fishing_year"].tolist(), years["fish"])
        chart = Chart(f"{name}, in numbers", "Fishing year", "Catch (number of fish)", [counted])
        pictures.append(picture(asdict(chart)))
    return pictures
