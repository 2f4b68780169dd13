"""What a run did, for people and for schedulers."""

from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.pipeline.catalog import Catalog, Entry
from catchbook.pipeline.project import Project
from catchbook.steps import fetch
from catchbook.validation.valid import READING_CHECKS

FATES = ("read", "loaded", "duplicate", "superseded", "rejected")
# Flags that can mean whole totals are wrong, and so are also warnings.
_URGENT = ("event_reused", "event_differs", "event_split", "landings_repeated", "override_unused")


def summarise(
    db: DuckDBPyConnection, project: Project, catalog: Catalog, offered: list[Entry], run_id: int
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
        for e in sorted(catalog.entries)
        if e.state == "refused" and (e.source, e.file, e.sha256) in present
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
    assessments = [stored[name] for name in project.assessments]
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
        "corrections": _by_rule(db, "corrections"),
        "flags": _by_rule(db, "flags"),
        "assessments": [
            {key: row[key] for key in ("assessment", "method", "status", "reason", "verdict")}
            for row in assessments
        ],
        "revised_years": [year for (year,) in revised],
    }
    waiting = [e for e in sorted(catalog.entries) if (e.source, e.file, e.sha256) not in present]
    warnings = _guessed_units(project) + _file_warnings(project, catalog, waiting)
    warnings += _row_warnings(db, summary)
    for row in assessments:
        warnings += [f"{row['assessment']}: {line}" for line in row["warnings"].splitlines()]
        if row["reason"]:
            warnings.append(
                f"The assessment {row['assessment']} failed ({row['reason']}): {row['verdict']}"
            )
    return summary | {"warnings": warnings}


def _by_rule(db: DuckDBPyConnection, view: str) -> dict[str, int]:
    query = (
        f"select rule, count(*) as n from warehouse.main.{view} group by rule order by n desc, rule"
    )
    return dict(db.execute(query).fetchall())


def _guessed_units(project: Project) -> list[str]:
    return [
        f'The unit "{column.unit}" of {field} in the source {name} is still a guess. '
        "Check it, and remove the ? in catchbook.toml."
        for name, source in project.config.sources.items()
        for field, column in (source.columns | source.wide[1]).items()
        if column and column.unit and column.unit.endswith("?")
    ]


def _file_warnings(project: Project, catalog: Catalog, absent: list[Entry]) -> list[str]:
    sources = project.config.sources
    loaded = [entry for entry in sorted(catalog.entries) if entry.state == "loaded"]
    warnings = [
        f"No file has yet matched {', '.join(source.files)} for the source {name}."
        for name, source in sources.items()
        if not any(entry.source == name for entry in catalog.entries)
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
    for rule in (*_URGENT, "no_donor"):
        if count := summary["flags"].get(rule):
            (first,) = fetch(
                db,
                "select * from warehouse.main.flags where rule = ? order by file, line, message limit 1",
                [rule],
            )
            place = f"{first['file']}, line {first['line']}: " if first["file"] else ""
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
