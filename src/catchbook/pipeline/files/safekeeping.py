"""Checks that the archive has all that the warehouse was made from."""

from catchbook.pipeline.files.auditing import Audit
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.errors import CatchbookError
from catchbook.warehouse.store.entries import Entry

_MOST_NAMED = 10


def archived(bench: Workbench) -> list[tuple[str, bool]]:
    """The hash of each file in the catalog, and whether a rebuild would read it."""
    entries = (entry for entry in bench.catalog.entries if entry.sha256)
    return sorted({(entry.sha256, entry.state == "loaded") for entry in entries})


def archive_warnings(bench: Workbench, audit: Audit) -> tuple[list[str], bool]:
    """What is wrong or has been mended, and whether a file that a rebuild needs is lost."""
    audit.are_sound(contents := archived(bench))
    names = {e.sha256: e.file for e in sorted(bench.catalog.entries, reverse=True)}
    published = {entry.sha256 for entry in bench.catalog.published.entries}
    warnings = [
        bench.project.archive.lost(sha256, names[sha256], fault)
        for sha256, fault in audit.faults.items()
        if sha256 in names
    ] + [
        f"The archive's copy of {names[sha256]} was {fault}, and was written again from that file."
        for sha256, fault in audit.mended.items()
        if sha256 in published and sha256 in names
    ]
    if len(warnings) > _MOST_NAMED:
        more = len(warnings) - _MOST_NAMED
        warnings[_MOST_NAMED:] = [
            f"{more:,} more archive files are like this. Run `catchbook verify`."
        ]
    return warnings, any(is_needed and sha256 in audit.faults for sha256, is_needed in contents)


def refuse_a_nameless_archive(bench: Workbench, offered: list[Entry]) -> None:
    """With neither warehouse nor index, a run would publish the inbox as if it were the whole history."""
    if bench.catalog.is_new and bench.catalog.index is None:
        known = {*(entry.sha256 for entry in offered), *bench.references.hashes.values()}
        if others := bench.project.archive.contents() - known:
            raise CatchbookError(
                f"The archive has no index.json, and there is no warehouse, so {len(others):,} of its "
                "files have no name and nothing was published. Restore either from a backup. To start "
                "afresh from the inbox, move the folder archive away."
            )
