"""The records of the kinds besides logbooks: those reported, after the user's own rules."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.database import quoted
from catchbook.models.model import Model, model, union
from catchbook.schemas.fields import about
from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape
from catchbook.validation.amending.chain import Chain
from catchbook.validation.amending.steps import steps_of
from catchbook.validation.columns import calendar, event_id, named, placed

_NO_LOG = """select
    cast(null as varchar) as event_id, 0 as file_id, cast(null as bigint) as line, '' as species, 0 as step,
    '' as field, cast(null as double) as old_value, '' as old_text, cast(null as double) as new_value,
    '' as new_text, '' as rule, '' as donor, cast(null as bigint) as donor_count, '' as reason
    from settings where false"""


def models(config: Config, references: References) -> Iterator[Model]:
    shape, logs = config.shape, [_NO_LOG]
    for name, kind in shape.other_kinds.items():
        view = about(kind, "view")
        rows, columns = _reported(name, shape)
        header = f"-- name: {name}_records\n-- One row per {name} record that counts.\n-- key: none"
        if not (steps := steps_of(view, config, references)):
            yield model(f"{header}\n-- keep: view\n{rows}")
            continue
        known = columns
        if name == "landings" and config.allocate:
            rows, known = _with_trip_dates(rows, config), [*columns, "trip_date"]
        chain = Chain(rows, known, shape.changeable(view))
        for step in steps:
            chain.apply(step)
        yield model(f"""-- name: ruled_{name}
            -- One row per {name} record, with its values before and after each own rule.
            -- key: none
            {chain.sql}""")
        yield model(f"""{header}
            -- keep: whole
            select {", ".join(columns)} from ruled_{name} where excluded_by is null""")
        event = "event_id" if "event_id" in columns else "null"
        logs.append(chain.log(f"ruled_{name}", f"{event}, file_id, line", "species" in columns))
    yield model(f"""-- name: record_corrections
        -- One row per value of these kinds that an own rule changed.
        -- key: none
        -- keep: whole
        {union(logs)}""")


def _with_trip_dates(landings: str, config: Config) -> str:
    """The landings, each with the day on which the logbook has its trip end."""
    ends = union(
        f"select {quoted(name)} as source, upper(trip) as trip, "
        "max(coalesce(cast(landed_at as date), date)) as trip_date from stored_events "
        f"where source in ({', '.join(map(quoted, table.logbook))}) and trip is not null group by upper(trip)"
        for table in config.allocate
        for name in table.landings
    )
    return (
        f"select l.*, e.trip_date from ({landings}) l "
        f"left join ({ends}) e on e.source = l.source and e.trip = upper(l.trip)"
    )


def _reported(name: str, shape: Shape) -> tuple[str, list[str]]:
    """A query for the records that count, as they were reported, and its columns."""
    stored = shape.stored_columns(name)
    fields = [column for column in stored if column != "is_duplicate"]
    rows, added = f"select c.* from coded_{name} c", {"event_key": "cast(null as bigint)"}
    if "event_key" in fields:
        rows += " anti join superseded x on x.event_key = c.event_key and x.file_id = c.file_id"
        added = {"event_id": event_id("r")}
    if "is_duplicate" in stored:
        rows += " where not c.is_duplicate"
    if "catch_kg" in fields:
        added["reported_kg"] = "r.catch_kg"
    columns = dict.fromkeys(["source", *fields, *calendar(fields), *added])
    return f"select r.*, {named(added)} from ({placed(f'({rows})', fields)}) r", list(columns)
