"""Readers, rival runs, kills and full disks, with real processes."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import COMMAND, Project

import catchbook
from catchbook.simulate.files import write_large_extract

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")
STATE = (
    "select (select count(*) from runs), count(*), (select sum(rows_read) from files) from effort"
)


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A published project with a larger file waiting, and what it holds before and after a run."""
    project = Project(tmp_path_factory.mktemp("prepared"))
    project.configure('[sources.r]\nkind = "logbook"\nfiles = "*.csv"\npreset = "wa_caess"')
    write_large_extract(project.folder / "a.csv", 500, seed=1)
    project.run()
    write_large_extract(project.folder / "b.csv", 60_000, seed=2)
    finished = Project(shutil.copytree(project.folder, tmp_path_factory.mktemp("finished") / "p"))
    seconds = finished.run().summary["seconds"]
    return project.folder, project.one(STATE), finished.one(STATE), seconds


@pytest.fixture
def waiting(prepared, tmp_path):
    return Project(shutil.copytree(prepared[0], tmp_path / "p"))


def start(project, *arguments):
    """A run, once it has taken the lock and made its own folder."""
    old = set(project.folder.glob(".catchbook/run-*"))
    command = [*COMMAND, "run", "--no-report", *arguments]
    process = subprocess.Popen(
        command, cwd=project.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None and not set(project.folder.glob(".catchbook/run-*")) - old:
        time.sleep(0.005)
    return process


@posix_only
@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_warehouse_never_blocks_a_run(waiting, prepared, read_only):
    script = f"""
import duckdb, os
db = duckdb.connect("warehouse.duckdb", read_only={read_only})
if not {read_only}:
    db.execute("delete from store.logbook_catch where line > 100")
for _ in range(2):
    print(db.execute("select count(*) from runs").fetchone()[0], flush=True)
    input()
os._exit(0)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=waiting.folder, **pipes) as analyst:
        assert analyst.stdout.readline() == "1\n"
        assert waiting.one(STATE) == prepared[1]
        assert waiting.cli("run").returncode == 0
        assert analyst.communicate("\n\n")[0] == "1\n"
    assert waiting.one(STATE) == prepared[2]


@posix_only
def test_a_second_run_says_so_or_waits(waiting, prepared):
    import signal

    first = start(waiting)
    first.send_signal(signal.SIGSTOP)
    try:
        second = waiting.cli("run")
        assert (second.returncode, "Another run is in progress" in second.stderr) == (1, True)
        patient = subprocess.Popen(
            [*COMMAND, "run", "--wait", "120"],
            cwd=waiting.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        assert b"Waiting" in patient.stderr.readline()
    finally:
        first.send_signal(signal.SIGCONT)
    patient.communicate()
    assert (first.wait(), patient.returncode) == (0, 0)
    assert waiting.one(STATE) == (3, *prepared[2][1:])


def test_a_kill_at_any_moment_leaves_a_whole_warehouse(waiting, prepared):
    _, before, after, seconds = prepared
    killed = 0
    for share in (0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95):
        process = start(waiting)
        time.sleep(share * seconds)
        process.kill()
        killed += process.wait() != 0
        assert waiting.one(STATE)[1:] in (before[1:], after[1:])
    assert killed
    waiting.run()
    assert waiting.one(STATE)[1:] == after[1:]
    assert list(waiting.folder.glob(".catchbook/run-*")) == []


@posix_only
@pytest.mark.parametrize("moment", ["warehouse.duckdb", "index.json"])
def test_a_kill_before_the_index_or_the_warehouse_is_renamed(waiting, prepared, moment):
    script = f"""
import os, sys, catchbook
def die(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith({moment!r}):
        os.kill(os.getpid(), 9)
sys.addaudithook(die)
catchbook.run()
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=waiting.folder).returncode == -9
    assert waiting.one(STATE) == prepared[1]
    waiting.run()
    assert waiting.one(STATE)[1:] == prepared[2][1:]


@posix_only
@pytest.mark.parametrize("room", ["archive", "copy", "growth"])
def test_a_disk_that_refuses_writes_leaves_the_warehouse_whole(waiting, prepared, room):
    import resource

    size = (waiting.folder / "warehouse.duckdb").stat().st_size
    limit = {"archive": 10_000, "copy": size - 1, "growth": size + 300_000}[room]
    result = waiting.cli(
        "run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert result.returncode == 1
    assert "last published warehouse is untouched" in result.stderr
    assert waiting.one(STATE) == prepared[1]
    waiting.run()
    assert waiting.one(STATE) == prepared[2]


def test_a_rename_that_windows_refuses_loses_nothing(waiting, prepared, monkeypatch):
    replace = Path.replace

    def as_on_windows(path, target):
        if target == waiting.folder.resolve() / "warehouse.duckdb":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr("catchbook.placing.RETRY_SECONDS", ())
        with pytest.raises(catchbook.CatchbookError, match=r"kept as warehouse\.next\.duckdb"):
            waiting.run()
    assert waiting.one(STATE) == prepared[1]
    (waiting.folder / "b.csv").unlink()
    waiting.run()
    assert waiting.one(STATE) == (3, *prepared[2][1:])
    assert not (waiting.folder / "warehouse.next.duckdb").exists()
