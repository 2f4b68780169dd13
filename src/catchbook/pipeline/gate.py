"""Summarises a load, and puts it to the gate."""

import json
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.pipeline.project import Project
from catchbook.progress import Progress
from catchbook.schemas.errors import ConfigError, suggest
from catchbook.schemas.views import VIEWS
from catchbook.steps import fetch
from catchbook.validation.expectations import Json, gate_suite
from catchbook.validation.gate import unmet
from catchbook.warehouse.core import STEPS
from catchbook.warehouse.reading import as_frame


def judge(
    db: DuckDBPyConnection, project: Project, run: dict[str, Any], accept: bool, progress: Progress
) -> dict[str, Any]:
    """Records the load and the gate's verdict. `run` has run_id, full and refused."""
    db.execute(f"create or replace temp table load as {STEPS.text('load')}", run)
    (load,) = fetch(db, "select * from load")
    gate, found = project.config.gate, []
    if gate and (gate.suites or load["files_read"] or load["revision_share"]):
        progress.stage("Judging the load")
        trials = [("gate", gate_suite(gate), "load")]
        trials += [(name, *_own_suite(project.folder / name, name)) for name in gate.suites]
        found = unmet(
            [(name, suite, as_frame(db.sql(f'from "{view}"'))) for name, suite, view in trials]
        )
    failures = [message for is_critical, message in found if is_critical]
    verdict = (
        "none"
        if gate is None
        else "passed"
        if not failures
        else "accepted"
        if accept
        else "stopped"
    )
    db.execute(
        "insert into store.loads by name select ? as run_id, *, ? as gate, ? as gate_failures from load",
        [run["run_id"], verdict, "\n".join(failures) or None],
    )
    warnings = [message for is_critical, message in found if not is_critical]
    return {"verdict": verdict, "failures": failures, "warnings": warnings}


def _own_suite(path: Path, name: str) -> tuple[Json, str]:
    try:
        suite = json.loads(path.read_bytes())
        view = (suite.get("meta") or {}).get("view", "load")
        if not isinstance(suite["expectations"], list):
            raise TypeError("expectations is not a list")
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise ConfigError(
            f"catchbook.toml: gate.suites: {name} cannot be read as a suite ({error!r})."
        ) from error
    if view != "load" and view not in VIEWS:
        raise ConfigError(f'{name}: meta.view: There is no view "{view}". {suggest(view, VIEWS)}')
    return suite, view
