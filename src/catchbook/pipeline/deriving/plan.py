"""Works out what a run must derive again."""

from duckdb import DuckDBPyConnection

from catchbook.fingerprints import fingerprint
from catchbook.models.builder import Builder
from catchbook.models.database import fetch
from catchbook.models.model import Model, model
from catchbook.schemas.shape import Shape
from catchbook.validation.columns import calendar

_CHANGED_FILES = """-- name: changed_files
    -- One row per file that came or went in this run.
    -- key: file_id
    select file_id, source, file, fields, true as is_new from loaded_files anti join core.loaded_files using (file_id)
    union all
    select file_id, source, file, fields, false from core.loaded_files anti join loaded_files using (file_id)"""
_RESENT_EVENTS = """-- name: resent_events
    -- One row per event whose rows are the same in a file's new version, apart from where they start.
    -- key: event_key, old_id
    with versions as (
        select o.file_id as old_id, n.file_id as new_id
        from changed_files o join changed_files n using (source, file, fields)
        where n.is_new and not o.is_new
    ),
    stored as (
        select file_id, event_key, line, hash(0, {of_event}) as row_hash from store.logbook_events
        union all
        select file_id, event_key, line, hash(1, is_duplicate, {of_catch})
        from store.logbook_catch
        union all
        select file_id, event_key, line, hash(2, field, value)
        from store.unknown_codes join store.logbook_catch using (file_id, line)
        union all
        select file_id, event_key, line, hash(3, species) from store.rejected_catch
        union all
        select file_id, event_key, line, hash(4, rule, message)
        from store.doubts join store.logbook_catch using (file_id, line)
    ),
    hashed as materialized (
        select
            file_id, event_key, min(line) as line, sum(hash(row_hash)) as content,
            sum(cast(row_hash % 65521 as bigint) * line) - min(line) * sum(row_hash % 65521) as spacing
        from stored
        where file_id in (select unnest([old_id, new_id]) from versions)
        group by file_id, event_key
    )
    select o.event_key, v.old_id, v.new_id, n.line - o.line as lines_moved
    from versions v
    join hashed o on o.file_id = v.old_id
    join hashed n on n.file_id = v.new_id and n.event_key = o.event_key
        and n.content = o.content and n.spacing = o.spacing"""
_TOUCHED_EVENTS = """-- name: touched_events
    -- One row per logbook event that came, went or changed in any file.
    -- key: event_key
    select distinct e.event_key
    from store.logbook_events e
    semi join changed_files f on f.file_id = e.file_id
    anti join (select event_key, unnest([old_id, new_id]) as file_id from resent_events) r
        on r.event_key = e.event_key and r.file_id = e.file_id"""
_TOUCHED_YEARS = """-- name: touched_years
    -- One row per fishing year in which any version of such an event falls.
    -- key: fishing_year
    select distinct {fishing_year} as fishing_year
    from store.logbook_events t
    semi join touched_events x on x.event_key = t.event_key
    cross join core.settings s"""


def models(shape: Shape) -> list[Model]:
    """The models by which a night finds what it touched."""
    parts = {"of_event": ", ".join(shape.event_fields), "of_catch": ", ".join(shape.catch_fields)}
    parts |= calendar(shape.event_fields)
    texts = (_CHANGED_FILES, _RESENT_EVENTS, _TOUCHED_EVENTS, _TOUCHED_YEARS)
    return [model(text.format(**parts)) for text in texts]


def is_out_of_date(db: DuckDBPyConnection) -> bool:
    """Whether a date that was flagged as being in the future may have come."""
    query = (
        "select 1 from core.event_flags, core.today earlier, today "
        "where rule = 'future_date' and earlier.today <> today.today limit 1"
    )
    return bool(fetch(db, query))


def touched_years(builder: Builder) -> list[int] | None:
    """The years whose logbook rows changed, or None if a file was renamed, which changes their order.

    The rows of files that went must still be stored. It leaves `touched_events` built, and moves
    the flags of the events that were only sent again to their new lines.
    """
    db = builder.db
    if fetch(
        db, "from loaded_files n join core.loaded_files o using (file_id) where n.file <> o.file"
    ):
        return None
    builder.build("resent_events", "touched_events", "touched_years")
    db.execute(
        "update core.event_flags f set file_id = r.new_id, line = f.line + r.lines_moved "
        "from resent_events r where r.event_key = f.event_key and r.old_id = f.file_id"
    )
    builder.drop(["resent_events"])
    return [year for (year,) in db.execute("from touched_years order by 1").fetchall()]


def content_hash(db: DuckDBPyConnection, tables: list[str]) -> str:
    """A hash of these tables' rows, whatever their order."""
    sums = (f"(select sum(hash(hash(t))) from {name} t)" for name in tables)
    return fingerprint(tables, db.execute(f"select {', '.join(sums)}").fetchall())


def batches(
    db: DuckDBPyConnection, years: list[int] | None, most: int | None
) -> list[list[int] | None]:
    """These years, or all for None, in sets of about `most` events. There is always one set."""
    ((stored,),) = db.execute("select count(*) from store.logbook_events").fetchall()
    if most is None or stored <= most or (years is not None and len(years) < 2):
        return [years]
    query = "select fishing_year, count(*) from stored_events group by 1 order by 1"
    sizes = [row for row in db.execute(query).fetchall() if years is None or row[0] in years]
    total = sum(size for _, size in sizes)
    if total <= most:
        return [years]
    sets: dict[int, list[int]] = {}
    target, before = total / -(-total // most), 0
    for year, size in sizes:
        sets.setdefault(int(before / target), []).append(year)
        before += size
    return list(sets.values())
