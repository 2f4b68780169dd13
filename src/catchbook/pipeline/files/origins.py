"""A source that changes from files to a database, or back, counts only one of the two.

The other is set aside: withdrawn with a reason, by which it is known if the source changes again.
"""

from dataclasses import dataclass, replace

from catchbook.schemas.errors import ConfigError
from catchbook.schemas.names import CONFIG_NAME
from catchbook.schemas.settings.project import Config
from catchbook.warehouse.store.catalog import Catalog
from catchbook.warehouse.store.entries import Entry, State, snapshot_label

_REASONS: dict[State, str] = {
    "loaded": "It was set aside when the source changed between files and a database.",
    "refused": "It was not loaded, and was set aside when the source changed between files and a database.",
}
_STATES = {reason: state for state, reason in _REASONS.items()}


@dataclass(frozen=True)
class Change:
    """A source that has changed its origin tonight, and how many loaded files that set aside."""

    source: str
    to_database: bool
    files: int

    @property
    def warning(self) -> str:
        """What the user is told."""
        old = f"its files ({self.files:,})" if self.to_database else snapshot_label(self.source)
        return (
            f"The source {self.source} now reads {'a database' if self.to_database else 'files'}, "
            f"so the records of {old} no longer count. They come back if the source is changed "
            "back. To count both, make them two sources."
        )


def change_origins(catalog: Catalog, config: Config, offered: list[Entry]) -> list[Change]:
    """Sets aside each source's other origin, once the configured one has something to read."""
    changes = []
    with_snapshots = {e.source for e in (*catalog.entries, *offered) if e.is_from_database}
    for name in sorted(with_snapshots & config.sources.keys()):
        to_database = config.sources[name].database is not None
        entries = [e for e in sorted(catalog.entries) if e.source == name and e.sha256]
        own = [e for e in entries if e.is_from_database == to_database]
        returning = [e for e in own if e.state == "withdrawn" and e.problem in _STATES]
        has_arrived = any(e.source == name and e.sha256 for e in offered)
        if not has_arrived and (to_database or not returning):
            continue
        leaving = [
            e for e in entries if e.is_from_database != to_database and e.state != "withdrawn"
        ]
        for entry in returning:
            catalog.entries ^= {entry, replace(entry, state=_STATES[entry.problem], problem="")}
            catalog.log(entry, "restored")
        for entry in leaving:
            # Whatever was not loaded is tried again when it returns.
            reason = _REASONS["loaded" if entry.state == "loaded" else "refused"]
            catalog.entries ^= {entry, replace(entry, state="withdrawn", problem=reason)}
            catalog.log(entry, "withdrawn")
        if files := sum(entry.state == "loaded" for entry in leaving):
            changes.append(Change(name, to_database, files))
    return changes


def refuse_failed_changes(catalog: Catalog, changes: list[Change]) -> None:
    """A slip in the new origin's mapping must not take the old origin's records out."""
    for change in changes:
        refused = catalog.of(change.source, "refused")
        if refused and not catalog.of(change.source, "loaded"):
            first = next(iter(refused.values()))
            raise ConfigError(
                f"{first.file}: {first.problem}\nThis would replace all that the source "
                f"{change.source} has loaded, so nothing was published. Correct {CONFIG_NAME}."
            )
