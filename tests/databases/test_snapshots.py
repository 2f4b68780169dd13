"""From a query to the cells that the reader sees, on SQLite."""

import sqlite3
import threading
import time
from contextlib import closing

import pyarrow.parquet as pq
import pytest
from querying import LOG, cells, snapshot, sqlite
from support import Project

from catchbook.ingest.databases.fetching import BATCH_ROWS
from catchbook.schemas.errors import RefusedFile


@pytest.fixture(autouse=True)
def _logbook(project):
    sqlite(project, LOG)


def counting(limit):
    return f"with recursive n(i) as (select 1 union all select i + 1 from n where i < {limit})"


def test_mixed_values_keep_their_own_text(project):
    values = "7, 1.5, 396.0, '007', 9007199254740993, x'434f44', x'00ff', null, '', 'Ærø'"
    rows = ", ".join(f"({i}, {value})" for i, value in enumerate(values.split(", ")))
    path = snapshot(project, f"select * from (values {rows})")
    assert cells(path)[1] == [
        *("7", "1.5", "396", "007", "9007199254740993", "COD", "0x00ff", None, None, "Ærø")
    ]


def test_no_type_is_taken_from_the_first_rows(project):
    last = 2 * BATCH_ROWS + 1
    ends = [("null", 2.5), (1, 1.5), (1, "'x'"), (0.5, 2**63 - 1), (1, 2**53 + 1), ("null", "null")]
    columns = ", ".join(f"case when i < {last} then {a} else {b} end" for a, b in ends)
    path = snapshot(project, f"{counting(last)} select i, {columns} from n")
    assert [(column[0], column[-1]) for column in cells(path)] == [
        *[("1", str(last)), (None, "2.5"), ("1", "1.5"), ("1", "x")],
        *[("0.5", "9223372036854775807"), ("1", "9007199254740993"), (None, None)],
    ]
    types = "int64 double double string string int64 string"
    assert list(map(str, pq.read_schema(path).types)) == types.split()


def test_doubles_arrive_exactly(project):
    path = snapshot(project, "values (0.1 + 0.2), (1e-7), (1e300), (-9e999), (2)")
    assert pq.read_table(path).column(0).to_pylist() == [float("-inf"), 1e-7, 0.1 + 0.2, 2, 1e300]


def test_rows_in_any_order_give_the_same_bytes(project):
    rows = f"{counting(2 * BATCH_ROWS + 5)} select i % 3, iif(i % 2, i % 7, cast(i % 7 as text)), i / 4.0 from n"
    query = f"select * from ({rows} order by random() limit 1000000)"
    assert snapshot(project, query).read_bytes() == snapshot(project, query).read_bytes()


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        ("ORDER\nBY catch_kg desc; -- largest first", ["20", "10.5", "4"]),
        ("where 'order by' <> '' -- order by", ["4", "10.5", "20"]),
        ("where event in (select event from log order by 1)", ["4", "10.5", "20"]),
    ],
)
def test_only_the_querys_own_order_is_kept(project, ending, expected):
    assert cells(snapshot(project, f"select catch_kg from log {ending}")) == [expected]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_query_file_may_be_saved_in_any_way(project, encoding):
    sql = "-- Don't edit; ask first\r\nselect 'Væ :a %s 5%; ?'\r\n;\r\n"
    project.write("sql/Extract.SQL", sql.encode(encoding))
    assert cells(snapshot(project, "sql\\Extract.SQL")) == [["Væ :a %s 5%; ?"]]


@pytest.mark.parametrize(
    ("query", "problem"),
    [
        ("delete from log returning *", "must be one SELECT"),
        ("select 1; drop table log", "must be one SELECT"),
        ("-- nothing", "must be one SELECT"),
        ("with x as (select 1) delete from log returning *", "readonly database"),
        ("select 'open", "not closed"),
        ("lost.sql", "lost.sql, cannot be opened"),
    ],
)
def test_what_is_not_a_query_is_refused_and_changes_nothing(project, query, problem):
    before = (project.folder / "logbook.db").read_bytes()
    with pytest.raises(RefusedFile, match=problem):
        snapshot(project, query)
    assert (project.folder / "logbook.db").read_bytes() == before


def test_a_sqlite_path_may_hold_any_character(tmp_path):
    project = Project(tmp_path / "Pêche #1 [50%]")
    sqlite(project, LOG, "log book.db")
    assert cells(snapshot(project, "select count(*) from log", "sqlite:///log book.db")) == [["3"]]


def test_rows_still_in_the_write_ahead_log_are_read(project):
    with closing(sqlite3.connect(project.folder / "logbook.db")) as writer:
        writer.executescript("pragma journal_mode = wal; delete from log where event = 1")
        assert cells(snapshot(project, "select count(*) from log")) == [["1"]]


def test_a_query_that_never_ends_is_stopped(project):
    before = set(threading.enumerate())
    with pytest.raises(RefusedFile, match="no answer in 2 seconds"):
        snapshot(project, f"{counting(10**15)} select max(i) from n", timeout_seconds=2)
    deadline = time.monotonic() + 10
    while set(threading.enumerate()) - before:
        assert time.monotonic() < deadline
        time.sleep(0.01)
