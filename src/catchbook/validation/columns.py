"""The SQL that every kind of record shares: its source, name, time and region."""

from collections.abc import Collection

from catchbook.schemas.fields import about
from catchbook.schemas.shape import Shape

# A logbook row with no time of its own takes the day on which its trip began, or else ended.
UNDATED, TRIP_TIME = "t.year + t.month is null", "coalesce(t.departed_at, t.landed_at)"


def supplied(shape: Shape) -> list[str]:
    """For these, `loaded_files` and the events say whether the file has the column."""
    return [*shape.effort, "gear", "area", "region", "date", "catch_kg", "swept_area_m2", "hours"]


def calendar(fields: Collection[str]) -> dict[str, str]:
    """The year, month and fishing year of the rows `t`, which have these fields.

    A record with no month is taken to give its fishing year. `s` is the model `settings`.
    """
    if "date" not in fields and "year" not in fields:
        return {}
    parts, date = {}, "t.date"
    if "departed_at" in fields:
        parts["date"] = date = (
            f"coalesce(t.date, case when {UNDATED} then cast({TRIP_TIME} as date) end)"
        )
    for name in ("year", "month"):
        given = [
            sql for n, sql in (("date", f"{name}({date})"), (name, f"t.{name}")) if n in fields
        ]
        parts[name] = f"cast(coalesce({', '.join([*given, 'null'])}) as integer)"
    before_start = f"case when {parts['month']} < s.year_start_month then 1 else 0 end"
    return parts | {"fishing_year": f"cast({parts['year']} - {before_start} as integer)"}


def event_facts(shape: Shape, date: str = "t.date", files: str = "t") -> dict[str, str]:
    """What several models need to know of the events `t`. `files` says which columns they have."""
    effort = ", ".join(f"t.{name}" for name in shape.effort)
    return {
        "is_monthly": f"{date} is null",
        "greatest_effort": f"greatest({effort})",
        "effort_hash": f"hash({effort})",
        "has_effort": " or ".join(f"{files}.has_{name}" for name in shape.effort),
    }


def catch_summed(rows: str, shape: Shape) -> str:
    """A query for one row per event and species of `rows`. Numbers are added, and the rest must agree.

    A view can use it, because it has no macro.
    """
    columns = {"line": "min(line)"}
    for name, column in shape.stored["logbook_catch"].columns.items():
        total = f"cast(sum(cast({name} as decimal(38, 9))) as double)"
        if about(column, "sql_type") == "double":
            columns[name] = f"case when count({name}) = 1 then max({name}) else {total} end"
        elif name != "species":
            columns[name] = f"case when min({name}) = max({name}) then min({name}) end"
    return f"select event_key, species, {named(columns)} from {rows} as parts group by event_key, species"


def event_id(rows: str) -> str:
    """The public name of the events of `rows`."""
    return f"{rows}.source || ':' || coalesce({rows}.event, printf('%016x', {rows}.event_key))"


def placed(rows: str, fields: Collection[str], **others: str) -> str:
    """A query for `rows`, with their source, their time in full and their area's region."""
    columns = {"source": "f.source", **{name: f"t.{name}" for name in fields}, **calendar(fields)}
    areas = ""
    if "area" in fields and "region" in fields:
        columns["region"] = "coalesce(t.region, a.region)"
        areas = "left join listed_areas a on a.area = t.area"
    return (
        f"select {named(columns | others)} from {rows} t "
        f"join loaded_files f on f.file_id = t.file_id {areas} cross join settings s"
    )


def named(columns: dict[str, str]) -> str:
    """A select list, from each column's name and SQL."""
    return ", ".join(f"{sql} as {name}" for name, sql in columns.items())


def merged(fields: Collection[str], shape: Shape) -> str:
    """The one value of each field that stands for an event's rows, whatever their order.

    It is the greatest effort, the last end, and the least of anything else.
    """
    greatest = (*shape.effort, "end_date", "landed_at")
    columns = {n: f"{'max' if n in greatest else 'min'}(t.{n})" for n in fields}
    period = "min(t.year * 100 + t.month)"
    year = f"coalesce(cast(floor({period} / 100) as integer), min(t.year))"
    return named(columns | {"year": year, "month": f"{period} % 100"})
