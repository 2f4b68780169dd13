"""What the tests of database sources share."""

import json
import sqlite3
from contextlib import closing

import pyarrow as pa

from catchbook.ingest.databases.snapshot import write_snapshot
from catchbook.ingest.formats.detect import open_table
from catchbook.progress import Progress
from catchbook.schemas.settings.source import Source

URL, QUERY = "sqlite:///logbook.db", "select * from log"
LOG = """
    create table log (event integer, vessel text, date date, species text, catch_kg real);
    insert into log values
        (1, 'A', '2020-03-04', 'COD', 10.5), (1, 'A', '2020-03-04', 'HAD', 4),
        (2, 'B', '2021-05-06', 'COD', 20);
"""


def sqlite(project, script, name="logbook.db"):
    with closing(sqlite3.connect(project.folder / name)) as connection:
        connection.executescript(script)


def configure(project, url=URL, query=QUERY, more="", **keys):
    keys = {"url": url, "query": query} | keys
    table = ", ".join(f"{key} = {json.dumps(v)}" for key, v in keys.items() if v is not None)
    project.configure(f'[sources.live]\nkind = "logbook"\ndatabase = {{ {table} }}\n{more}')


def total(project):
    return project.one("select sum(catch_kg) from catch")


def archived(project):
    return sorted((project.folder / "archive").glob("*.zst"))


def snapshot(project, query=QUERY, url=URL, **database):
    """The Parquet file that a query gives, without a warehouse."""
    source = Source(kind="logbook", database={"url": url, "query": query, **database})
    target = project.folder / "snapshot.parquet"
    write_snapshot(source, source.database, project.folder, target, Progress())
    return target


def cells(path):
    """Each column's text, as the reader gives it."""
    table = open_table(path, Source(kind="logbook", files="file"), set(), path.parent)
    chunks = [chunk.cells for chunk in table.read()]
    return [pa.chunked_array(parts).to_pylist() for parts in zip(*chunks, strict=True)]
