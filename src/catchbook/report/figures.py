"""The report's own charts: reported against corrected totals, and where the fleet fished."""

from dataclasses import asdict
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from catchbook.methods._base import Chart, Series
from catchbook.report.plots import chart_image, map_image
from catchbook.steps import Steps
from catchbook.warehouse.reading import as_frame

SQL = Steps(__package__)
Picture = dict[str, str]
_MEASURES = {
    "km_gillnet_hours": "Gillnet effort (km hours)",
    "hours_fished": "Effort (hours fished)",
    "events": "Events",
}
_MOST_SPECIES = 12
_BLOCK_SIZES = np.array([0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5])


def picture(chart: dict[str, Any]) -> Picture:
    """A chart's title, description and image."""
    described = f"{chart['title']}: {chart['y_label']} by {chart['x_label']}"
    return {"title": chart["title"], "alt": described, "src": chart_image(chart)}


def _compared(title: str, axis: str, rows: Any) -> Picture:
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
    for source, rows in as_frame(db.sql(SQL.text("effort_by_year"))).groupby("source"):
        measure = next(
            (name for name in _MEASURES if rows["corrected"][rows["measure"] == name].sum() > 0),
            None,
        )
        if measure:
            pictures.append(
                _compared(f"Effort, {source}", _MEASURES[measure], rows[rows["measure"] == measure])
            )
            pictures += _map(db, source, measure)
    return pictures


def _map(db: DuckDBPyConnection, source: str, measure: str) -> list[Picture]:
    places = as_frame(
        db.sql(SQL.text("effort_by_place"), params={"source": source, "measure": measure})
    )
    if places.empty:
        query = (
            f"select area, {'count(*)' if measure == 'events' else f'exact_sum({measure})'} "
            f"as value from core.effort"
        )
        areas = db.execute(
            f"{query} where source = ? and exclusion is null and area is not null group by area "
            "having value > 0 order by value desc, area limit 20",
            [source],
        ).fetchall()
        bars = [
            Series(
                "effort", [area for area, _ in areas], [value for _, value in areas], style="bars"
            )
        ]
        return (
            [picture(asdict(Chart(f"Effort by area, {source}", "Area", _MEASURES[measure], bars)))]
            if areas
            else []
        )
    # A fishery that spans 180 degrees is drawn from 0 to 360. A few stray positions do not set the frame.
    places["longitude"] = min(places["longitude"], places["longitude"] % 360, key=np.std)
    low, high = (
        np.quantile(
            places[["latitude", "longitude"]],
            q,
            axis=0,
            weights=places["events"],
            method="inverted_cdf",
        )
        for q in (0.005, 0.995)
    )
    margin = np.maximum((high - low) / 2, 1)
    is_near = (
        (places[["latitude", "longitude"]] >= low - margin)
        & (places[["latitude", "longitude"]] <= high + margin)
    ).all(axis=1)
    strays, places = places["events"][~is_near].sum(), places[is_near]
    spacing = np.diff(np.unique(places["latitude"].round(3))).min(initial=1)
    size = _BLOCK_SIZES[
        min(
            np.searchsorted(_BLOCK_SIZES, max((high - low).max() / 60, spacing - 1e-6)),
            _BLOCK_SIZES.size - 1,
        )
    ]
    blocks = places.groupby(
        [np.floor(places["longitude"] / size), np.floor(places["latitude"] / size)]
    )["value"].sum()
    west, south = (blocks.index.get_level_values(level).to_numpy() * size for level in (0, 1))
    title = (
        f"Effort by {size:g}\u00b0 block, {source}"
        + f" ({strays:,} far-off events not shown)" * bool(strays)
    )
    return [
        {
            "title": title,
            "alt": title,
            "src": map_image(west, south, size, blocks.to_numpy(), _MEASURES[measure]),
        }
    ]


def catch_pictures(db: DuckDBPyConnection) -> list[Picture]:
    """The main species' catch by year."""
    rows = as_frame(db.sql(SQL.text("catch_by_year")))
    largest = (
        rows.groupby("name")[["reported", "corrected"]].sum().max(axis=1).nlargest(_MOST_SPECIES)
    )
    return [_compared(name, "Catch (t)", rows[rows["name"] == name]) for name in largest.index]
