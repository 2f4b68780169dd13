"""What a run did, for people and for schedulers."""

import fnmatch
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.ingest.inbox import find_files
from catchbook.pipeline.files.catalog import Catalog, Entry
from catchbook.pipeline.project import Project
from catchbook.steps import fetch
from catchbook.validation.valid import READING_CHECKS
from catchbook.warehouse.core import STEPS

FileCounts = dict[tuple[str, str], tuple[int, int]]
FATES = ("read", "loaded", "duplicate", "superseded", "rejected")
_FLAG_COUNTS = "select rule, count(*) as n from core.flags group by rule order by n desc, rule"
# Flags that can mean whole totals are wrong, and so are also warnings.
_URGENT = (
    *("event_reused", "event_differs", "event_split", "event_repeated", "species_dropped"),
    *("fields_differ", "landings_repeated", "override_unused", "apportion_unmatched"),
    *("no_conversion_factor", "no_mean_weight", "no_donor", "landings_total", "dates_look_monthly"),
)


def summarise(
    db: DuckDBPyConnection,
    project: Project,
    catalog: Catalog,
    offered: list[Entry],
    before: FileCounts,
    run_id: int,
    gate: dict[str, Any],
) -> dict[str, Any]:
    """The summary that `--json` prints."""
    files = fetch(
        db,
        """
        select f.* exclude (status, problem, copies), min(h.action) as action
        from warehouse.main.files f
        join store.file_history h on h.source = f.source and h.sha256 = f.sha256
        where h.run_id = ? and f.status = 'loaded' and h.action in ('added', 'replaced', 'reread')
        group by all
        order by f.source, f.file
        """,
        [run_id],
    )
    sums = ", ".join(f"cast(sum(rows_{fate}) as bigint) as rows_{fate}" for fate in FATES)
    present = {(entry.source, entry.file, entry.sha256) for entry in offered}
    refused = [
        {"source": e.source, "file": e.file, "problem": e.problem}
        for e in refused_now(catalog, offered)
    ]
    ((events, corrected, outside),) = db.execute(
        "select coalesce(sum(events + outside_events), 0), coalesce(sum(corrected_events), 0), "
        "coalesce(sum(outside_events), 0) from core.annual_effort"
    ).fetchall()
    revised = db.execute(
        "select distinct fishing_year from store.changes where run_id = ? and is_revision order by 1",
        [run_id],
    ).fetchall()
    stored = {row["assessment"]: row for row in fetch(db, "from warehouse.main.assessments")}
    assessments = [stored[name] for name in project.assessments if gate["verdict"] != "stopped"]
    summary = {
        "status": 4 if refused or any(row["reason"] for row in assessments) else 0,
        "run_id": run_id,
        "fishery": project.config.fishery.name,
        "files": files,
        "refused": refused,
        "rows": {fate: sum(file[f"rows_{fate}"] for file in files) for fate in FATES},
        "sources": fetch(
            db,
            f"select source, count(*) as files, {sums} from warehouse.main.files "
            "where status = 'loaded' group by source order by source",
        ),
        "events": {"total": events, "corrected": corrected, "outside_fishery": outside},
        "corrections": dict(db.execute(STEPS.text("correction_counts")).fetchall()),
        "flags": dict(db.execute(_FLAG_COUNTS).fetchall()),
        "assessments": [
            {key: row[key] for key in ("assessment", "method", "status", "reason", "verdict")}
            for row in assessments
        ],
        "gate": {key: gate[key] for key in ("verdict", "failures")},
        "report": None,
        "revised_years": [year for (year,) in revised],
    }
    waiting = [e for e in sorted(catalog.entries) if (e.source, e.file, e.sha256) not in present]
    warnings = [
        f"Accepted in spite of the {failure}"
        for failure in gate["failures"]
        if gate["verdict"] == "accepted"
    ]
    warnings += (
        gate["warnings"]
        + _guessed_units(project)
        + _file_warnings(project, catalog, waiting, offered)
    )
    warnings += displacements(before, file_counts(db)) + _row_warnings(db, summary)
    return summary | {"warnings": warnings + _assessment_warnings(assessments)}


def quiet_summary(
    db: DuckDBPyConnection, project: Project, catalog: Catalog, summary: dict[str, Any]
) -> dict[str, Any] | None:
    """What a run with nothing new would report next, unless it would have something to try again."""
    gate = project.config.gate
    if (
        summary["status"]
        or (gate and gate.suites)
        or any(e.state == "refused" for e in catalog.entries)
    ):
        return None
    following = summary | {
        "files": [],
        "rows": dict.fromkeys(FATES, 0),
        "revised_years": [],
        "gate": {"verdict": "passed" if gate else "none", "failures": []},
    }
    stored = {row["assessment"]: row for row in fetch(db, "from warehouse.main.assessments")}
    warnings = (
        _guessed_units(project)
        + _file_warnings(project, catalog, [], [])
        + _row_warnings(db, following)
    )
    return following | {
        "warnings": warnings
        + _assessment_warnings([stored[n] for n in project.assessments if n in stored])
    }


def _assessment_warnings(assessments: list[dict[str, Any]]) -> list[str]:
    warnings = []
    for row in assessments:
        warnings += [f"{row['assessment']}: {line}" for line in row["warnings"].splitlines()]
        if row["reason"]:
            warnings.append(
                f"The assessment {row['assessment']} failed ({row['reason']}): {row['verdict']}"
            )
    return warnings


def refused_now(catalog: Catalog, offered: list[Entry]) -> list[Entry]:
    """The refused files that are in the inbox."""
    present = {(entry.source, entry.file, entry.sha256) for entry in offered}
    return sorted(
        e
        for e in catalog.entries
        if e.state == "refused" and (e.source, e.file, e.sha256) in present
    )


def _guessed_units(project: Project) -> list[str]:
    return [
        f'The unit "{column.unit}" of {field} in the source {name} is still a guess. '
        "Check it, and remove the ? in catchbook.toml."
        for name, source in project.config.sources.items()
        for field, column in (source.columns | source.wide[1]).items()
        if column and column.unit and column.unit.endswith("?")
    ]


def _has_matched(pattern: str, source: str, project: Project, catalog: Catalog) -> bool:
    known = [Path(entry.file).name for entry in catalog.entries if entry.source == source]
    is_past = fnmatch.filter(known, Path(pattern.replace("\\", "/")).name)
    return bool(is_past or find_files([pattern], project.folder))


def file_counts(db: DuckDBPyConnection) -> FileCounts:
    """The rows read and superseded of each loaded file, by source and name."""
    if not fetch(db, "select 1 from store.meta where key = 'derived_from'"):
        return {}
    query = "select source, file, rows_read, rows_superseded from warehouse.main.files where status = 'loaded'"
    return {
        (source, file): (read, gone) for source, file, read, gone in db.execute(query).fetchall()
    }


def displacements(before: FileCounts, after: FileCounts) -> list[str]:
    """Warnings of rows that have just stopped counting."""
    warnings = []
    for (source, file), (read, superseded) in sorted(after.items()):
        read_before, superseded_before = before.get((source, file), (0, 0))
        if read < read_before / 2:
            warnings.append(f"{file} now has {read:,} rows, in place of {read_before:,}.")
        if superseded > superseded_before:
            warnings.append(
                f"{superseded - superseded_before:,} rows of {file} are now superseded: a file that is "
                "later in path order has the same events."
            )
    return warnings[:10] + [f"{len(warnings) - 10:,} more files are like this."] * (
        len(warnings) > 10
    )


def _file_warnings(
    project: Project, catalog: Catalog, absent: list[Entry], offered: list[Entry]
) -> list[str]:
    sources = project.config.sources
    loaded = [entry for entry in sorted(catalog.entries) if entry.state == "loaded"]
    warnings = [
        f"No file has yet matched {pattern} for the source {name}."
        for name, source in sources.items()
        for pattern in source.files
        if not any(entry.source == name for entry in catalog.entries)
        or (len(source.files) > 1 and not _has_matched(pattern, name, project, catalog))
    ]
    warnings += [
        f"The source {name} is no longer configured, so its records are left out. "
        "They come back from the archive if it is configured again."
        for name in sorted({entry.source for entry in loaded} - set(sources))
    ]
    warnings += [
        f"{entry.file} has left the inbox but is still refused: {entry.problem} "
        "It is tried at each run until you withdraw it."
        for entry in absent
        if entry.state == "refused" and entry.source in sources
    ]
    withdrawn = {(e.source, e.sha256): e.file for e in catalog.entries if e.state == "withdrawn"}
    named = {(entry.source, entry.file, entry.sha256) for entry in catalog.entries}
    warnings += [
        f"{e.file} is left out: it is the same as {withdrawn[e.source, e.sha256]}, which was withdrawn."
        for e in offered
        if (e.source, e.sha256) in withdrawn and (e.source, e.file, e.sha256) not in named
    ]
    readings = {name: project.reading(name) for name in sources}
    first_source: dict[tuple[str, str], str] = {}
    for entry in loaded:
        if entry.source in sources:
            other = first_source.setdefault((entry.sha256, readings[entry.source]), entry.source)
            if other != entry.source:
                warnings.append(
                    f"{entry.file} is loaded by both {other} and {entry.source}, and counts twice."
                )
    return warnings


def _row_warnings(db: DuckDBPyConnection, summary: dict[str, Any]) -> list[str]:
    warnings = []
    if rejected := summary["rows"]["rejected"]:
        worst = max(summary["files"], key=lambda file: file["rows_rejected"])
        (first,) = fetch(
            db,
            "select * from warehouse.main.rejects where source = ? and file = ? "
            "order by line, field limit 1",
            [worst["source"], worst["file"]],
        )
        warnings.append(
            f"{rejected:,} of {summary['rows']['read']:,} rows were rejected; the rejects view "
            f"lists them. For example {describe_reject(first)}"
        )
    read_now = {file["file"] for file in summary["files"]}
    notes = fetch(
        db,
        "select file, message from warehouse.main.flags where list_contains(?, rule) order by all",
        [list(READING_CHECKS)],
    )
    warnings += [f"{note['file']}: {note['message']}" for note in notes if note["file"] in read_now]
    for rule in _URGENT:
        if count := summary["flags"].get(rule):
            (first,) = fetch(
                db,
                "from warehouse.main.flags where rule = ? order by file, line, message limit 1",
                [rule],
            )
            place = (
                f"{first['file']}, line {first['line']}: "
                if first["line"]
                else f"{first['file']}: " * bool(first["file"])
            )
            warnings.append(f"{count:,} flagged {rule}. For example {place}{first['message']}")
    events = summary["events"]
    if events["outside_fishery"] > events["total"] / 2:
        warnings.append(
            f"{events['outside_fishery']:,} of {events['total']:,} events are outside the fishery. "
            "Check the gear codes, and that latitudes south are negative: see effort.exclusion."
        )
    return warnings


def describe_reject(reject: dict[str, Any]) -> str:
    """A row of the rejects view, as a sentence."""
    value = "" if reject["value"] is None else f' "{reject["value"][:60]}"'
    return f"{reject['file']}, line {reject['line']}, {reject['field'] or 'row'}{value}: {reject['reason']}"
