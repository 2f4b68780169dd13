"""What a run reports. `catchbook run --json` prints it, and docs/commands.md describes each key."""

from typing import Any, Literal, NotRequired, TypedDict

FATES = ("read", "loaded", "duplicate", "superseded", "rejected", "filtered")


class Verdict(TypedDict):
    verdict: Literal["none", "passed", "accepted", "stopped"]
    failures: list[str]


class Summary(TypedDict):
    status: int
    run_id: int
    fishery: str
    files: list[dict[str, Any]]
    refused: list[dict[str, str]]
    rows: dict[str, int]
    sources: list[dict[str, Any]]
    events: dict[str, int]
    corrections: dict[str, int]
    flags: dict[str, int]
    assessments: list[dict[str, Any]]
    gate: Verdict
    report: str | None
    revised_years: list[int]
    warnings: list[str]
    # These come once the run is published.
    warehouse: NotRequired[str]
    seconds: NotRequired[float]
