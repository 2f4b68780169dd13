"""The user's own checks, as queries like those of the built-in ones."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.database import quoted
from catchbook.schemas.own_names import is_own
from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape
from catchbook.validation.amending.logbooks import event_columns
from catchbook.validation.columns import catch_summed


def own_checks(config: Config, references: References) -> Iterator[str]:
    """For each check that is not skipped, a query for its rule, source, file, line, event and message."""
    for name, check in config.checks.custom.items():
        if name in config.checks.skip:
            continue
        from catchbook.schemas.row_scope import RowScope  # Its parser is slow to import.

        scope = RowScope(config.shape, check.on, references.aliases)
        message = quoted(check.message or f"{' '.join(check.when.split())}.")
        if check.on == "catch":
            message = f"species || ': ' || {message}"
        yield (
            f"select {quoted(name)} as rule, source, file_id, line, event_key, {message} as message "
            f"from {_rows(check.on, config.shape)} r where {scope.condition(check.when)}"
        )


def _rows(view: str, shape: Shape) -> str:
    if view == "effort":
        return "events"
    if view != "catch":
        return f"{shape.kind_of(view)}_records"
    has_own = any(map(is_own, shape.catch_fields))
    catch = f"({catch_summed('catch_rows', shape)})" if has_own else "reported_catch"
    of_event = ", ".join(
        f"e.{name}" for name in event_columns(shape) if name not in ("line", "event_key")
    )
    return (
        f"(select c.*, c.catch_kg as reported_kg, {of_event} "
        f"from {catch} c join events e on e.event_key = c.event_key)"
    )
