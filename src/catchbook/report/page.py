"""Fills the report's template. Every list is cut short, so the page stays small at any size."""

import json
from importlib.resources import files
from typing import Any

import jinja2
from duckdb import DuckDBPyConnection

from catchbook.models.database import fetch, sql_file
from catchbook.report.figures import catch_pictures, effort_pictures, picture
from catchbook.schemas.summary import FATES, Summary
from catchbook.warehouse.queries.recorded import recorded_shape

_MOST_CHARTS = 36
_MOST_ESTIMATES = 40
_ACTIONS = "select * from file_history where run_id = ? order by source, file"
_CHANGES = """
    from changes order by is_revision desc, abs(change / nullif(old_value, 0)) desc nulls last,
        fishing_year desc, source, measure, species
"""


def render(db: DuckDBPyConnection, summary: Summary, checks: dict[str, str]) -> str:
    """The page for a run, published or stopped. `checks` describes each check."""
    run_id = summary["run_id"]
    parts: dict[str, Any] = {
        name: fetch(db, sql_file(__package__, f"sql/{name}"))
        for name in ("rejects", "flags", "corrections", "vessels")
    }
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["figure"] = _figure
    template = (files(__package__) / "report.html.jinja").read_text(encoding="utf-8")
    assessed = [] if summary["gate"]["verdict"] == "stopped" else summary["assessments"]
    return environment.from_string(template).render(
        **parts,
        summary=summary,
        run=fetch(db, "select * from runs where run_id = ?", [run_id])[0],
        actions=fetch(db, _ACTIONS, [run_id]),
        changes=fetch(db, _CHANGES),
        file_names=dict(db.execute("select file_id, file from core.loaded_files").fetchall()),
        checks=checks,
        fates=FATES,
        effort=effort_pictures(db, recorded_shape(db)),
        catch=catch_pictures(db),
        assessments=[_assessment(db, row["assessment"]) for row in assessed],
    )


def _assessment(db: DuckDBPyConnection, name: str) -> dict[str, Any]:
    query = "select * exclude (draws) from store.assessments where assessment = ?"
    (row,) = fetch(db, query, [name])
    query = "select * exclude (assessment) from store.estimates where assessment = ? order by rowid"
    estimates = fetch(db, query, [name])
    shown = estimates[:_MOST_ESTIMATES]
    columns = shown[0] if shown else {}
    return row | {
        "pictures": [picture(chart) for chart in json.loads(row["charts"])[:_MOST_CHARTS]],
        "estimates": shown,
        "columns": [key for key in columns if any(e[key] is not None for e in shown)],
        "count": len(estimates),
    }


def _figure(value: object) -> str:
    if isinstance(value, int) or (isinstance(value, float) and abs(value) >= 1000):
        return f"{value:,.0f}"
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
