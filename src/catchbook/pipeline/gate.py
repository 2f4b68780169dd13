"""Summarises a load, and puts it to the gate."""

import json
from collections.abc import Collection
from pathlib import Path

from catchbook.models.database import fetch, sql_file
from catchbook.pipeline.choices import Choices
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.errors import ConfigError, suggest
from catchbook.schemas.summary import Verdict
from catchbook.schemas.views import views_of
from catchbook.validation.expectations import Json, gate_suite
from catchbook.validation.gate import unmet
from catchbook.warehouse.queries.reading import as_frame
from catchbook.warehouse.store.catalog import Entry


def judge(
    bench: Workbench, run_id: int, offered: list[Entry], choices: Choices
) -> tuple[Verdict, list[str]]:
    """Records the load and the gate's verdict. It also gives the failures that only warn."""
    db, gate, found = bench.db, bench.project.config.gate, []
    run = {"run_id": run_id, "full": choices.full, "refused": len(bench.catalog.refused(offered))}
    query = sql_file("catchbook.warehouse.queries", "load")
    db.execute(f"create or replace temp table load as {query}", run)
    (load,) = fetch(db, "select * from load")
    if gate and (gate.suites or load["files_read"] or load["revision_share"]):
        bench.progress.stage("Judging the load")
        trials = [("gate", gate_suite(gate), "load")]
        folder, views = bench.project.folder, views_of(bench.project.config.shape)
        trials += [(name, *_own_suite(folder / name, name, views)) for name in gate.suites]
        tables = [(name, suite, as_frame(db.sql(f'from "{view}"'))) for name, suite, view in trials]
        found = unmet(tables)
    failures = [message for is_critical, message in found if is_critical]
    verdict = Verdict(verdict="passed" if gate else "none", failures=failures)
    if failures:
        verdict["verdict"] = "accepted" if choices.accept else "stopped"
    db.execute(
        "insert into store.loads by name select ? as run_id, *, ? as gate, ? as gate_failures from load",
        [run_id, verdict["verdict"], "\n".join(failures) or None],
    )
    return verdict, [message for is_critical, message in found if not is_critical]


def _own_suite(path: Path, name: str, views: Collection[str]) -> tuple[Json, str]:
    try:
        suite = json.loads(path.read_bytes())
        view = (suite.get("meta") or {}).get("view", "load")
        if not isinstance(suite["expectations"], list):
            raise TypeError("expectations is not a list")
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise ConfigError(
            f"catchbook.toml: gate.suites: {name} cannot be read as a suite ({error!r})."
        ) from error
    if view != "load" and view not in views:
        raise ConfigError(f'{name}: meta.view: There is no view "{view}". {suggest(view, views)}')
    return suite, view
