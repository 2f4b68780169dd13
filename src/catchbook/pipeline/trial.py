"""Reads a project's files into an empty private warehouse, to show what a run would make of them."""

import shutil
import tempfile
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.ingest.archive import sha256_of
from catchbook.ingest.formats.beginning import beginning
from catchbook.ingest.inbox import files_of_tables
from catchbook.models.database import fetch
from catchbook.pipeline.deriving.derive import derive
from catchbook.pipeline.files.reading import Intake, project_patterns
from catchbook.pipeline.project import Project
from catchbook.pipeline.run import plain_failures
from catchbook.pipeline.workbench import workbench
from catchbook.progress import Progress
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS
from catchbook.schemas.names import WAREHOUSE_NAME
from catchbook.schemas.own_names import public
from catchbook.schemas.summary import FATES
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.store.catalog import Entry

# The bytes of a source that are read. Joined tables are read whole, or rows would lack parents.
ALLOWANCE = 24 * 2**20
_LEAST_OF_A_FILE = 2**18


@dataclass
class Reading:
    """What was read of one source."""

    source: str
    # False when the source is so large that only its beginning was read.
    is_whole: bool
    rows: dict[str, int] = field(default_factory=dict)
    # Such as events, vessels and hours_fished.
    figures: dict[str, float] = field(default_factory=dict)
    years: tuple[int, int] | None = None
    species: list[dict[str, Any]] = field(default_factory=list)
    refused: list[dict[str, Any]] = field(default_factory=list)
    rejects: list[dict[str, Any]] = field(default_factory=list)
    flags: list[dict[str, Any]] = field(default_factory=list)


def trial(folder: Path, progress: Progress) -> list[Reading]:
    """Nothing is archived or published, and a warehouse that the folder has is not opened."""
    project = Project.open(folder)
    if not project.config.sources:
        return []
    with plain_failures(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        offered, copies, cut = _offer(project, Path(scratch))
        with workbench(project, Path(scratch) / WAREHOUSE_NAME, progress) as bench:
            gone = Intake(bench, copies).take(offered, full=False)
            derive(bench, bench.record_run(datetime.now(UTC)), gone)
            return [_reading(bench.db, project, n, n not in cut) for n in project.config.sources]


def _offer(project: Project, scratch: Path) -> tuple[list[Entry], dict[str, Path], set[str]]:
    """The entries, private copies of their contents, and the sources that were cut short."""
    config = project.config
    found = files_of_tables(project_patterns(config), project.folder, config.reference_files)
    left = dict.fromkeys(config.sources, ALLOWANCE)
    offered, copies, cut = [], {}, set()
    for number, (key, label, path) in enumerate(found):
        content, copy = path, scratch / f"tried-{number}"
        if key in left:
            if left[key] <= 0:
                cut.add(key)
                continue
            content = beginning(path, max(left[key], _LEAST_OF_A_FILE), copy)
            left[key] = 0 if content == copy else left[key] - path.stat().st_size
        if content == copy:
            cut.add(source_of(key))
        else:
            shutil.copyfile(path, copy)
        offered.append(Entry(key, label, sha256_of(copy), "loaded"))
        copies[offered[-1].sha256] = copy
    return offered, copies, cut


def _reading(db: DuckDBPyConnection, project: Project, name: str, is_whole: bool) -> Reading:
    def rows(select: str, view: str, rest: str = "") -> list[dict[str, Any]]:
        return fetch(db, f"select {select} from {view} where source = ? {rest}", [name])

    kind, reading = project.config.sources[name].kind, Reading(name, is_whole)
    schema, fates = KINDS[kind], [f"coalesce(sum(rows_{f}), 0)::bigint as {f}" for f in FATES]
    (reading.rows,) = rows(", ".join(fates), "files", "and joined_table is null")
    reading.refused = rows("file, problem", "files", "and status = 'refused' order by file")
    reading.rejects = rows(
        "field, reason, count(*) as rows, min((file, line)) as place",
        "rejects",
        "group by field, reason order by rows desc, place limit 3",
    )
    reading.flags = rows(
        "rule, count(*) as flags, min(message) as message",
        "flags",
        "and severity <> 'info' group by rule order by flags desc, rule",
    )
    view = about(schema, "view")
    figures = ["count(distinct event_id) as events"] if about(schema, "has_events") else []
    figures = figures or [f"count(*) as {view}"]
    if "vessel" in schema.columns:
        figures.append("count(distinct vessel) as vessels")
    if kind == "logbook":
        totals = map(public, project.config.shape.published)
        figures += [f'sum("reported_{total}") as "{total}"' for total in totals]
    (found,) = rows(", ".join(figures), view)
    if kind == "tag_release":
        found |= rows("count(*) as tag_recaptures", "tag_recaptures")[0]
    reading.figures = {key: value for key, value in found.items() if value}
    (years,) = rows("min(fishing_year) as first, max(fishing_year) as last", view)
    reading.years = (years["first"], years["last"]) if years["first"] else None
    weight = "reported_kg" if kind in ("logbook", "observer") else "catch_kg"
    sums = [f"sum({weight}) as kg"] if "catch_kg" in schema.columns else []
    sums += ["sum(catch_count) as fish"] if "catch_count" in schema.columns else []
    order = "".join(f"{n} desc nulls last, " for n in range(3, len(sums) + 3))
    reading.species = rows(
        ", ".join(["species", "count(*) as records", *sums]),
        "catch" if kind == "logbook" else view,
        f"group by species order by {order} records desc, species",
    )
    return reading
