"""A project on a machine that others use: access, links, other disks, open files and analysts' tables."""

import os
import shutil
import stat
import tempfile
from pathlib import Path

import duckdb
import pytest
from deliveries import FEBRUARY, TOTAL, clear_inbox, deliver
from support import Project

import catchbook
from catchbook import placing
from catchbook.warehouse.store import tidying

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX modes and links")


@pytest.fixture
def other_disk(tmp_path):
    if not Path("/dev/shm").is_dir() or Path("/dev/shm").stat().st_dev == tmp_path.stat().st_dev:
        pytest.skip("there is no second file system at /dev/shm")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        yield Path(folder)


@pytest.fixture
def held_open(monkeypatch):
    """The files that cannot be moved or replaced, as on Windows, and for how many attempts."""
    attempts, replace = {}, Path.replace

    def as_on_windows(path, target):
        for name in attempts.keys() & {path, target}:
            attempts[name] -= 1
            if attempts[name] >= 0:
                raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(placing, "RETRY_SECONDS", (0, 0))
    return attempts


def access(path):
    found = path.stat()
    return found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)


@posix_only
def test_owner_group_and_mode_survive_a_run_and_an_export(january):
    is_root = os.geteuid() == 0
    owner, group = (4242, 4243) if is_root else (os.geteuid(), os.getgroups()[-1])
    catchbook.export("csv", january.folder / "out", january.folder)
    january.write("report.html", "")
    modes = {"warehouse.duckdb": 0o660, "report.html": 0o640, "archive/index.json": 0o444}
    modes |= {"out/catch.csv": 0o600}
    for name, mode in modes.items():
        os.chown(january.folder / name, owner, group)
        (january.folder / name).chmod(mode)
    os.chown(january.folder / "archive", -1, group)
    (january.folder / "archive").chmod(0o2770)
    before = set((january.folder / "archive").iterdir())
    assert deliver(january, "returns_02.csv", FEBRUARY, report=True).warnings == []
    catchbook.export("csv", january.folder / "out", january.folder)
    for name, mode in modes.items():
        assert access(january.folder / name) == (owner, group, mode), name
    (added,) = set((january.folder / "archive").iterdir()) - before
    assert added.stat().st_gid == group


@posix_only
def test_links_to_another_disk_are_published_through(january, other_disk):
    for name in ("warehouse.duckdb", "archive"):
        shutil.move(january.folder / name, other_disk)
        (january.folder / name).symlink_to(other_disk / name)
    (january.folder / "report.html").symlink_to(other_disk / "today.html")
    deliver(january, "returns_02.csv", FEBRUARY, report=True)
    assert Project(other_disk).one(TOTAL) == 1025
    assert {p.name for p in other_disk.iterdir()} == {"warehouse.duckdb", "archive", "today.html"}
    clear_inbox(january)
    (other_disk / "warehouse.duckdb").unlink()
    january.run()
    assert Project(other_disk).one(TOTAL) == 1025
    shutil.rmtree(other_disk / "archive")
    with pytest.raises(catchbook.CatchbookError, match=r"archive is a link to .* Mount that disk"):
        january.run()


def test_on_windows_a_scratch_folder_inherits_access(tmp_path, monkeypatch):
    """Python gives a folder an access list of its own there only when it is made with mode 700."""
    modes = []
    monkeypatch.setattr(placing, "os", type("Windows", (), {"name": "nt"}))
    monkeypatch.setattr(Path, "mkdir", lambda _, mode: modes.append(mode))
    with placing.scratch_folder(tmp_path, "run-"):
        assert modes == [0o777]


def test_an_open_index_is_tried_again_and_then_named(january, held_open):
    index = (january.folder / "archive" / "index.json").resolve()
    held_open[index] = 3
    with pytest.raises(catchbook.CatchbookError, match=r"index\.json is open in another program"):
        deliver(january, "returns_02.csv", FEBRUARY)
    assert january.one(TOTAL) == 360
    held_open |= {index: 2, index.parents[1] / "report.html": 3}
    warnings = january.run(report=True).warnings
    assert warnings == ["report.html is in use, so it still shows an earlier run."]
    assert january.one(TOTAL) == 1025


def test_an_open_file_leaves_the_earlier_export_whole(january, held_open):
    out = january.folder / "out"
    catchbook.export("csv", out, january.folder)
    before = {path: path.read_bytes() for path in out.iterdir()}
    deliver(january, "returns_02.csv", FEBRUARY)
    held_open[out / "effort.csv"] = 3
    with pytest.raises(catchbook.CatchbookError, match=r"effort\.csv is open in another program"):
        catchbook.export("csv", out, january.folder)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    held_open[out / "effort.csv"] = 2
    assert catchbook.export("csv", out, january.folder)["run_id"] == 2


@pytest.mark.parametrize(
    "query",
    [
        "with saved as (copy (select 1) to '{}') select 1",
        "with saved as (/* é */ COPY (from read_csv('{0}')) to '{0}') select 1",
        "from query('with s as (co' || 'py (select 1) to ''{}'') select 1')",
        "from \"enable_logging\"(storage = 'file', storage_path = '{}')",
        "from enable_profiling(format = 'json', save_location = '{}')",
    ],
)
def test_a_query_can_read_a_file_but_not_write_one(first_night, tmp_path, query):
    notes = tmp_path / "copy of notes.csv"
    notes.write_text("note\nkeep this\n")
    with pytest.raises(catchbook.CatchbookError):
        catchbook.sql(query.format(notes), first_night.folder)
    assert (list(tmp_path.iterdir()), notes.read_text()) == ([notes], "note\nkeep this\n")
    found = catchbook.sql(f"from read_csv('{notes}', header = true)", first_night.folder)
    assert list(found["note"]) == ["keep this"]


def test_analysts_tables_and_views_survive_a_run_and_a_tidying(january, monkeypatch):
    monkeypatch.setattr(tidying, "_WASTED_BYTES", 0)
    gone = january.write("gone.csv", "n\n1\n")
    with duckdb.connect(january.folder / "warehouse.duckdb") as db:
        db.execute(f"""
            create table "catch-2019 ""old"\"" as from range(300000) t(n);
            delete from "catch-2019 ""old"\"" where n % 10 > 0;
            drop view trips; create table trips as select 7 as n;
            create view mine as select sum(catch_kg) as kg from catch;
            create view broken as from '{gone.as_posix()}';
            create schema team; create macro team.twice(n) as 2 * n""")
    gone.unlink()
    (warning,) = deliver(january, "returns_02.csv", FEBRUARY).warnings
    assert "table trips in the warehouse has the name of a view, so it is now trips_1" in warning
    assert january.one("select team.twice(kg), n from mine, trips_1") == (2050, 7)
    stored = "select estimated_size from duckdb_tables() where table_name like 'catch-2019%'"
    assert january.one(stored) == 30000
    comment = "select comment from duckdb_columns() where (table_name, column_name) = ('catch', 'catch_kg')"
    assert january.one(comment)
    version = "select tags['storage_version'] from duckdb_databases() where path is not null"
    assert january.one(version) == "v1.0.0+"
