"""A real server: its types, its failures and its password."""

import socket
import threading
from contextlib import contextmanager, suppress
from select import select
from urllib.parse import quote

import pyarrow as pa
import pytest
from querying import LOG, archived, cells, configure, snapshot, total

from catchbook.ingest.databases.fetching import BATCH_ROWS
from catchbook.schemas.errors import RefusedFile

pytestmark = pytest.mark.xdist_group("postgresql")
MANY = f"""select i as event, 'A' as vessel, date '2020-03-04' as date, 'COD' as species, 1 as catch_kg
    from generate_series(1, {3 * BATCH_ROWS}) i"""


@pytest.fixture
def live(project, postgres):
    postgres.execute(LOG)
    configure(project, postgres.url())
    assert (project.run().status, total(project)) == (0, 34.5)
    return project


@contextmanager
def failing_link(port, after_bytes, hang_up):
    """A relay to the server, which passes so many of its bytes and then hangs up or falls silent."""
    is_over = threading.Event()

    def relay():
        client, _ = listener.accept()
        with client, socket.create_connection(("127.0.0.1", port)) as server, suppress(OSError):
            left = after_bytes
            while left and not is_over.is_set():
                ready, _, _ = select([client, server], [], [], 0.1)
                if client in ready:
                    server.sendall(client.recv(65536))
                if server in ready:
                    client.sendall(data := server.recv(min(left, 65536)))
                    left -= len(data)
            if not hang_up:
                is_over.wait()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            is_over.set()


def test_each_type_reaches_the_reader_whole(project, postgres):
    uuid = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
    expected = {
        "12.5::numeric(8, 2)": "12.50",
        "123456789012345678901234567890::numeric": "123456789012345678901234567890",
        "'NaN'::numeric": None,
        "'Infinity'::numeric": "inf",
        "0.1::real": "0.1",
        "9223372036854775807": "9223372036854775807",
        "date '1899-12-31'": "1899-12-31",
        "time '05:30'": "05:30:00",
        "timestamp '2020-06-30 23:30:00.25'": "2020-06-30 23:30:00.250000",
        "timestamptz '2020-06-30 23:30Z'": "2020-07-01 07:30:00+08:00",
        "interval '90 minutes'": "5400 s",
        "true": "true",
        f"'{uuid}'::uuid": uuid,
        "'\\x00ff'::bytea": "0x00ff",
        "array[1, 2]": "[1, 2]",
        """'{"a": "é"}'::jsonb""": '{"a": "é"}',
        "':a %s %(b)s 5%'": ":a %s %(b)s 5%",
        "$$;'$$": ";'",
        "null::integer": None,
    }
    found = cells(snapshot(project, f"select {', '.join(expected)};", postgres.url()))
    assert dict(zip(expected, (cell for (cell,) in found), strict=True)) == expected


def test_decimals_of_several_scales_are_not_padded(project, postgres):
    path = snapshot(project, "values (396::numeric), (0.125), (-1.5)", postgres.url())
    assert cells(path) == [["-1.5", "0.125", "396"]]


@pytest.mark.parametrize(
    "query",
    ["select nextval('numbers')", "with d as (delete from log returning *) select * from d"],
)
def test_a_query_cannot_write(project, postgres, query):
    postgres.execute(LOG + "create sequence numbers")
    with pytest.raises(RefusedFile, match=r"read-only|data-modifying"):
        snapshot(project, query, postgres.url())
    assert postgres.execute("select count(*), nextval('numbers') from log") == [(3, 1)]


def test_a_connection_cut_midway_leaves_the_source_as_it_was(live, postgres):
    before, files = live.snapshot(), archived(live)
    # A row is about 50 bytes, so this is within the second batch.
    with failing_link(postgres.port, 75 * BATCH_ROWS, hang_up=True) as port:
        configure(live, postgres.url(port), MANY)
        done = live.cli("run", "--no-report")
    assert done.returncode == 4
    assert f"failed after {BATCH_ROWS:,} rows" in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr
    assert (live.snapshot() | {"files": []}, archived(live)) == (before | {"files": []}, files)
    configure(live, postgres.url(), MANY)
    assert (live.run().status, total(live)) == (0, 3 * BATCH_ROWS)


def test_a_session_ended_by_the_server_is_no_short_result(project, postgres):
    query = f"{MANY} where i <> {BATCH_ROWS + 9} or pg_terminate_backend(pg_backend_pid())"
    with pytest.raises(RefusedFile, match=f"failed after {BATCH_ROWS:,} rows"):
        snapshot(project, query, postgres.url())


@pytest.mark.parametrize(
    ("after_bytes", "problem"), [(0, "cannot be reached"), (75 * BATCH_ROWS, "failed after")]
)
def test_a_server_that_falls_silent_does_not_hang_the_run(live, postgres, after_bytes, problem):
    with failing_link(postgres.port, after_bytes, hang_up=False) as port:
        configure(live, postgres.url(port), MANY, timeout_seconds=2)
        done = live.cli("run", "--no-report", timeout=120)
    said = " ".join(done.stderr.split())
    assert (done.returncode, total(live)) == (4, 34.5)
    assert problem in said
    assert "no answer in 2 seconds" in said


def test_a_server_that_is_down_leaves_the_source_as_it_was(live, postgres):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        configure(live, postgres.url(closed.getsockname()[1]))
        result = live.run()
    assert (result.status, total(live)) == (4, 34.5)
    assert "the database cannot be reached" in result.warnings[0]


def test_no_password_is_left_anywhere(live, postgres):
    right = quote(postgres.password, safe="")
    plain = f"postgres://fisher@127.0.0.1:{postgres.port}/{postgres.name}"
    nights = [
        (f"{plain}?password={right}", 0, ""),
        (postgres.url(password="old-kelp"), 4, "password authentication failed"),
        # The server quotes the name of the database, and with it the password.
        (f"{postgres.url()};pwd=other-kelp", 4, 'pwd=***" does not exist'),
    ]
    for number, (url, status, problem) in enumerate(nights):
        configure(live, url)
        done = live.cli("run", "--debug", "--json")
        assert (done.returncode, "kelp" in done.stdout + done.stderr) == (status, False)
        assert problem in " ".join(done.stdout.replace('\\"', '"').split())
        live.write(f"night{number}.html", (live.folder / "report.html").read_bytes())
    assert live.cli("export", "csv", "--out", "out").returncode == 0
    assert live.one("select count(distinct config_hash) from runs") == 1
    assert "kelp" not in repr([live.rows("from runs"), live.rows("from store.meta")])
    (live.folder / "catchbook.toml").unlink()
    for path in filter(lambda path: path.is_file(), live.folder.rglob("*")):
        with pa.input_stream(path) as content:
            assert b"kelp" not in content.read(), path


@pytest.mark.parametrize(
    ("query", "problem"),
    [
        ("-- Linked\nselect 'password=kelp', lost", '"lost" does not exist at line 2'),
        ("select 'password=kelp'::text::integer", "invalid input syntax"),
    ],
)
def test_a_password_in_the_query_is_not_quoted_back(project, postgres, query, problem):
    with pytest.raises(RefusedFile, match=problem) as caught:
        snapshot(project, query, postgres.url())
    assert "kelp" not in str(caught.value)


def test_instants_from_a_server_in_utc_need_a_time_zone(project, postgres):
    postgres.execute(f"alter database {postgres.name} set timezone = 'UTC'")
    query = """select 'A' as vessel, timestamptz '2020-12-31 23:30:00.5Z' as date,
        'COD' as species, 1 as catch_kg"""
    configure(project, postgres.url(), query)
    assert any("Set time_zone" in line for line in project.run().warnings)
    configure(project, postgres.url(), query, 'time_zone = "Australia/Perth"')
    assert project.run().warnings == []
    assert project.column("select fishing_year from annual_catch") == [2021]
