"""Summarises a load, and puts it to the gate."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from catchbook.models.database import fetch, listed, sql_file
from catchbook.pipeline.choices import Choices
from catchbook.pipeline.turnover.contents import Turnover
from catchbook.pipeline.turnover.novelty import Novelty
from catchbook.pipeline.warnings import Before, overridden_events
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.errors import ConfigError, suggest
from catchbook.schemas.summary import Verdict
from catchbook.schemas.views import views_of
from catchbook.validation.expectations import Json, gate_suite
from catchbook.validation.gate import PART, unmet
from catchbook.warehouse.queries.reading import as_frame
from catchbook.warehouse.store.catalog import Entry

# A source's first load is its history, so it is not among the usual ones.
_VOLUMES = """
    with earlier as (
        select source, rows_new from store.volumes where run_id < $run_id
        qualify row_number() over (partition by source order by run_id) > 1
            and row_number() over (partition by source order by run_id desc) <= 12
    )
    select source, any_value(v.rows_new) / median(e.rows_new)
    from store.volumes v join earlier e using (source)
    where v.run_id = $run_id and e.rows_new > 0
    group by source having count(*) >= 3"""
_OF_PARTS = ["rejected_share", "corrected_share", "volume_ratio"]


def judge(
    bench: Workbench,
    run_id: int,
    offered: list[Entry],
    novelty: Novelty,
    objections: list[str],
    choices: Choices,
) -> tuple[Verdict, list[str]]:
    """Records the load and the gate's verdict. It also gives the failures that only warn.

    `objections` stop a load whether or not the project has a gate.
    """
    db, gate, found = bench.db, bench.project.config.gate, []
    run = {"run_id": run_id, "full": choices.full, "refused": len(bench.catalog.refused(offered))}
    query = sql_file("catchbook.warehouse.queries", "load")
    db.execute(f"create or replace temp table load as {query}", run)
    for source, files in novelty.delivered.items():
        db.execute(
            "insert into store.volumes select ?, ?, sum(rows_read) from core.file_counts "
            f"where file_id in {listed(files)}",
            [run_id, source],
        )
    (load,) = fetch(db, "select * from load")
    if gate and (gate.suites or load["files_read"] or load["revision_share"]):
        bench.progress.stage("Judging the load")
        trials = [("gate", gate_suite(gate), _parts(bench, run_id, load, novelty))]
        for name in gate.suites:
            path, views = bench.project.folder / name, views_of(bench.project.config.shape)
            suite, view = _own_suite(path, name, views)
            trials.append((name, suite, as_frame(db.sql(f'from "{view}"'))))
        found = unmet(trials)
    failures = [*objections, *(message for is_critical, message in found if is_critical)]
    verdict = Verdict(verdict="passed" if gate else "none", failures=failures)
    if failures:
        verdict["verdict"] = "accepted" if choices.accept else "stopped"
    db.execute(
        "insert into store.loads by name select ? as run_id, *, ? as gate, ? as gate_failures from load",
        [run_id, verdict["verdict"], "\n".join(failures) or None],
    )
    return verdict, [message for is_critical, message in found if not is_critical]


def _parts(bench: Workbench, run_id: int, load: dict[str, Any], novelty: Novelty) -> pd.DataFrame:
    """The load, with a row for each part of it that is judged on its own."""
    volumes = dict(bench.db.execute(_VOLUMES, {"run_id": run_id}).fetchall())
    rows = {"": load | dict.fromkeys(_OF_PARTS)}
    if bench.catalog.regained:  # The revisions of the nights that it missed have been judged.
        rows[""]["revision_share"] = None
    for source, shares in novelty.shares().items():
        part = (
            f"the new rows of the source {source}" if source else "the files that were read again"
        )
        rows[part] = load | shares | {"volume_ratio": volumes.get(source), "revision_share": None}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(PART)
    return table.astype(dict.fromkeys([*_OF_PARTS, "revision_share"], float))


def lost_overrides(bench: Workbench, before: Before, turnovers: list[Turnover]) -> list[str]:
    """An objection if reading files in a new way has parted overrides from their events."""
    if not before.overridden or not any(turnover.is_reread for turnover in turnovers):
        return []
    db, config = bench.db, bench.project.config
    unused = {row[0] for row in db.execute("select event_id from core.overrides").fetchall()}
    unused -= overridden_events(db)
    # An id of a source that is not configured is taken for an event's own name.
    names = {name for old in before.overridden for name in (old, config.renamed(old))}
    lost = sorted(new for new in unused if names & {new, new.partition(":")[2]})
    if not lost:
        return []
    return [
        f"{config.rules.overrides}: {len(lost):,} of the events that it names, such as {lost[0]}, no "
        "longer exist, because a source's name or mapping has changed. Set `formerly` for a renamed "
        "source. Otherwise undo the change, or accept it and give the overrides the events' new ids."
    ]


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
