"""Stores a new version of a logbook file without writing again the events that are the same.

Its rows wait in temporary tables. An event that the old version has too is handed over to the new
file, so that the old one is left with only what has gone or changed.
"""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection

from catchbook.models.database import listed
from catchbook.schemas.shape import Shape
from catchbook.warehouse.store.beginnings import take_borrowed

STAGED_TABLES = ("logbook_events", "logbook_catch")
_RESENT_EVENTS = """
    create temp table resent_events as
    with digests as materialized ({digests})
    select o.event_key, v.old_id, v.new_id, n.line - o.line as lines_moved
    from resent_files v
    join digests o on o.file_id = v.old_id
    join digests n on n.file_id = v.new_id and n.event_key = o.event_key
        and n.content = o.content and n.spacing = o.spacing"""
_WITH_LINES = (*(f"store.{name}" for name in STAGED_TABLES), "core.event_flags")
_IS_RESENT = "r.event_key = t.event_key and r.{0} = t.file_id"


def prepare(db: DuckDBPyConnection) -> None:
    """Makes the tables that say what was sent again. They are empty until `merge` fills them."""
    db.execute("""
        create temp table resent_files (old_id integer, new_id integer);
        create temp table borrowed_lines (old_id integer, new_id integer, last_line bigint);
        create temp table rewritten_events (file_id integer, event_key bigint)""")


def begin(db: DuckDBPyConnection) -> None:
    """Makes the logbook rows that are read from now on wait for `merge`."""
    for name in STAGED_TABLES:
        db.execute(f"create temp table staged_{name} as from store.{name} limit 0")


def staged(db: DuckDBPyConnection) -> dict[str, str]:
    """The table in which each stored table's new rows wait, if they do."""
    query = "select table_name from duckdb_tables() where temporary and table_name ^@ 'staged_'"
    return {name.removeprefix("staged_"): name for (name,) in db.execute(query).fetchall()}


def digests(shape: Shape, condition: str, waiting: bool = False) -> str:
    """A query for a hash of each logbook event's rows in each file, and one of the gaps between them."""
    events, catch = (
        f"(from store.{name}{f' union all from staged_{name}' if waiting else ''})"
        for name in STAGED_TABLES
    )
    return f"""
        select
            file_id, event_key, min(line) as line, sum(hash(row_hash)) as content,
            sum(cast(row_hash % 65521 as bigint) * line) - min(line) * sum(row_hash % 65521) as spacing
        from (
            select file_id, event_key, line, hash(0, {", ".join(shape.event_fields)}) as row_hash
            from {events}
            union all
            select file_id, event_key, line, hash(1, is_duplicate, {", ".join(shape.catch_fields)})
            from {catch}
            union all
            select file_id, event_key, line, hash(2, field, value)
            from store.unknown_codes join {catch} using (file_id, line)
            union all
            select file_id, event_key, line, hash(3, species) from store.rejected_catch
            union all
            select file_id, event_key, line, hash(4, rule, message)
            from store.doubts join {catch} using (file_id, line)
        )
        where {condition}
        group by file_id, event_key"""


def merge(
    db: DuckDBPyConnection, shape: Shape, versions: list[tuple[int, int]], kept: Iterable[int]
) -> None:
    """Stores the waiting rows of the files `kept`. `versions` pairs an old file with the one that replaces it.

    `rewritten_events` then has the events of those new files that are not as they were.
    """
    if versions:
        db.executemany("insert into resent_files values (?, ?)", versions)
    take_borrowed(db, shape)
    paired = f"file_id in {listed(n for pair in versions for n in pair)}"
    borrowed = db.execute("from borrowed_lines").fetchall()
    unborrowed = "".join(
        f" and (file_id not in ({o}, {n}) or line > {last})" for o, n, last in borrowed
    )
    db.execute(_RESENT_EVENTS.format(digests=digests(shape, paired + unborrowed, waiting=True)))
    for old, new, last in borrowed:
        _hand_over(db, old, new, last)
    db.execute(f"""
        insert into rewritten_events
        select distinct file_id, event_key from staged_logbook_catch t
        anti join resent_events r on {_IS_RESENT.format("new_id")}
        anti join rewritten_events using (file_id, event_key)
        where {paired}""")
    for table in _WITH_LINES:
        db.execute(f"""
            update {table} t set file_id = r.new_id, line = t.line + r.lines_moved
            from resent_events r where {_IS_RESENT.format("old_id")}""")
    for name in STAGED_TABLES:
        db.execute(f"""
            insert into store.{name} select * from staged_{name}
            where file_id in {listed(kept)}
                and (not {paired} or (file_id, event_key) in (from rewritten_events));
            drop table staged_{name}""")
    db.execute("drop table resent_events")


def _hand_over(db: DuckDBPyConnection, old: int, new: int, last: int) -> None:
    """Moves borrowed lines to their new file.

    An event that has lines on both sides of `last` is the same only if its later ones have not moved.
    """
    later = " union ".join(
        f"select event_key from {table} where file_id in ({old}, {new}) and line > {last}"
        for table in ("store.logbook_catch", "staged_logbook_catch", "store.rejected_catch")
    )
    earlier = " union all ".join(
        f"select event_key from store.{name} where file_id = {old} and line <= {last}"
        for name in ("logbook_events", "rejected_catch")
    )
    db.execute(f"""
        insert into rewritten_events
        select {new}, event_key from ({later}) semi join ({earlier}) using (event_key)
        anti join (from resent_events where new_id = {new} and lines_moved = 0) using (event_key);
        delete from resent_events where (new_id, event_key) in (from rewritten_events)""")
    for table in _WITH_LINES:
        db.execute(f"update {table} set file_id = {new} where file_id = {old} and line <= {last}")
