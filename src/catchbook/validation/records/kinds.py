"""The models that follow from the list of kinds."""

from collections.abc import Collection, Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model, union
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import is_own, public
from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape
from catchbook.validation.columns import calendar, merged, named

_ORIGIN = ("source", "file_id", "line", "event_key")
_MEASURES_OF_TOW = ("swept_area_m2", "hours")


def models(config: Config, references: References) -> Iterator[Model]:
    shape = config.shape
    time_and_place = ("date", "year", "month", "area", "latitude", "longitude")
    yield model(f"""-- name: records
        -- One row per event or record of any kind that has a time or a place. Records of one source
        -- and `period` are always seen together.
        -- key: none
        -- kind: view
        select {", ".join([*_ORIGIN, *time_and_place])}, fishing_year as period from events
        union all select *, 0 from ({_of_kinds(shape, shape.other_kinds, time_and_place)}) as others""")
    of_species = ("fishing_year", "species", "latitude", "longitude", "catch_kg", "catch_count")
    naming = [name for name, kind in shape.other_kinds.items() if "species" in kind.columns]
    yield model(f"""-- name: species_records
        -- One row per record of any kind that names a species.
        -- key: none
        -- kind: view
        select
            e.source, e.file_id, c.line, e.event_key, e.fishing_year, c.species, e.latitude,
            e.longitude, c.catch_kg, c.catch_count, cast(null as double) as length_cm
        from reported_catch c join events e on e.event_key = c.event_key
        union all {_of_kinds(shape, naming, (*of_species, "length_cm"))}""")
    yield from _sampled(shape)


def _blank(shape: Shape, name: str) -> str:
    """A null of a field's type."""
    kinds = (about(k.columns[name], "sql_type") for k in shape.kinds.values() if name in k.columns)
    return f"cast(null as {next(kinds, 'bigint' if name == 'event_key' else 'integer')})"


def _of_kinds(shape: Shape, kinds: Collection[str], wanted: Collection[str]) -> str:
    """The records of these kinds that have any wanted column, with null for those that they lack."""
    queries = []
    for name in kinds:
        fields = ["source", *shape.stored_columns(name)]
        given = {column: column for column in (*fields, *calendar(fields), "event_id")}
        if "weight_kg" in given:  # The record is one fish.
            given |= {"catch_kg": "weight_kg", "catch_count": "cast(1 as double)"}
        if given.keys() & wanted:
            columns = {c: given.get(c) or _blank(shape, c) for c in (*_ORIGIN, *wanted)}
            rows = about(shape.kinds[name], "completed_by") or f"{name}_records"
            queries.append(f"select {named(columns)} from {rows}")
    return union(queries)


def _sampled(shape: Shape) -> Iterator[Model]:
    # The fields that describe an event, in any kind that has events.
    described = [*shape.event_fields, "survey", "stratum", *_MEASURES_OF_TOW]
    of_event = ["event_id", "fishing_year", *described]
    yield model(f"""-- name: sampled_rows
        -- One row per record of an observed or surveyed event.
        -- key: none
        -- kind: view
        {_of_kinds(shape, shape.sampled_kinds, [*of_event, "species", "catch_kg"])}""")
    yield model(f"""-- name: sampled_events
        -- One row per observed or surveyed event. Fish measured in one shot are one event.
        -- key: event_key
        -- keep: view
        select t.event_key, {merged(["source", "file_id", "line", *of_event], shape)}
        from sampled_rows t group by t.event_key""")
    of_logbook = {n: f"v.{n}" if n in shape.event_fields else _blank(shape, n) for n in described}
    yield model(f"""-- name: event_rows
        -- One row per row of an event, of any kind, whose rows may differ. It has the event's line.
        -- key: none
        -- years: apart
        select e.source, e.file_id, e.line, e.event_key, true as is_merged, {named(of_logbook)}
        from events e
        join coded_logbook_events v on v.event_key = e.event_key and v.file_id = e.file_id
        where e.rows_differ
        union all
        select e.source, e.file_id, e.line, e.event_key, false, {", ".join(f"v.{n}" for n in described)}
        from sampled_events e
        join sampled_rows v on v.event_key = e.event_key and v.file_id = e.file_id""")
    ranges = union(
        f"select source, file_id, line, event_key, is_merged, '{public(name)}' as field, "
        f"min({name}) as least_value, max({name}) as greatest_value from event_rows "
        f"group by source, file_id, line, event_key, is_merged having min({name}) < max({name})"
        for name in (*shape.effort, *_MEASURES_OF_TOW)
    )
    plain = [n for n in shape.event_fields if n == "trip" or (is_own(n) and n not in shape.effort)]
    differing = union(
        f"select source, file_id, line, event_key, '{public(name)}' as field from event_rows "
        f"where is_merged or {name == 'trip'} "
        f"group by source, file_id, line, event_key having min({name}) < max({name})"
        for name in plain
    )
    yield model(f"""-- name: differing_fields
        -- One row per event and field on which its rows differ: the trip, or in a logbook one of the user's.
        -- key: event_key, field
        {differing}""")
    yield model(f"""-- name: effort_ranges
        -- One row per event and measure of effort on which its rows differ.
        -- key: event_key, field
        {ranges}""")
