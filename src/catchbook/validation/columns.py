"""The SQL that every kind of record shares: its source, name, time and region."""

from collections.abc import Collection

from catchbook.schemas.shape import Shape


def supplied(shape: Shape) -> list[str]:
    """For these, `loaded_files` and the events say whether the file has the column."""
    return [*shape.effort, "gear", "area", "region", "swept_area_m2", "hours"]


def calendar(fields: Collection[str]) -> dict[str, str]:
    """The year, month and fishing year of the rows `t`, which have these fields.

    A record with no month is taken to give its fishing year. `s` is the model `settings`.
    """
    if "date" not in fields and "year" not in fields:
        return {}
    parts = {}
    for name in ("year", "month"):
        given = [
            sql for n, sql in (("date", f"{name}(t.date)"), (name, f"t.{name}")) if n in fields
        ]
        parts[name] = f"cast(coalesce({', '.join([*given, 'null'])}) as integer)"
    before_start = f"case when {parts['month']} < s.year_start_month then 1 else 0 end"
    return parts | {"fishing_year": f"cast({parts['year']} - {before_start} as integer)"}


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
