"""The fields that name an event which has no name of its own. They fix each event_id."""

import pandera.pandas as pa

from catchbook.ingest.formats.table import header_key
from catchbook.ingest.presets import is_row_per_event, preset_of
from catchbook.schemas.fields import about
from catchbook.schemas.settings.source import Source

# Unnamed rows that agree on these are one event.
_IDENTITY = (
    *("vessel", "date", "start_time", "end_date", "year", "month"),
    *("area", "region", "latitude", "longitude", "depth_m", "gear"),
    *("days", "shots_per_day", "hours_per_shot", "net_length_m", "hooks"),
)
_NEVER = ("event", "end_latitude", "end_longitude")


def chosen_fields(source: Source) -> list[str]:
    """Those that `one_event_per` lists."""
    return [] if source.kind == "logbook" and is_row_per_event(source) else source.one_event_per


def naming_fields(source: Source, schema: pa.DataFrameSchema) -> list[str]:
    """All of them, in order."""
    columns, chosen = schema.columns, chosen_fields(source)
    # Any later field of a logbook event joins only if the user maps it, or names it in `one_event_per`.
    later = [
        name
        for name in sorted(
            columns.keys() - {*_IDENTITY, *_NEVER} if schema.name == "logbook" else ()
        )
        if not about(columns[name], "of_catch") and (name in chosen or source.columns.get(name))
    ]
    return [n for n in (*_IDENTITY, *later) if n in columns and (n in chosen or not chosen)]


def named_by_another(source: Source, schema: pa.DataFrameSchema) -> set[str]:
    """Fields whose header is a part of a code that names the event. They add nothing to the name."""
    codes = [
        source.columns.get(name)
        for name in naming_fields(source, schema)
        if about(schema.columns[name], "reads") in ("code", "text")
    ]
    parts = {header_key(h) for spec in codes if spec and len(spec.column) > 1 for h in spec.column}
    needed = {"date", "year", "month", *(["vessel"] if schema.name == "logbook" else [])}
    return parts - needed - source.columns.keys() - preset_of(source).columns.keys()
