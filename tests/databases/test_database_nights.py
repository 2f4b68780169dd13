"""A database source from night to night, on SQLite."""

import re
import sys

import pytest
from querying import LOG, archived, configure, sqlite, total
from support import ROOT

import catchbook
from catchbook.schemas.errors import ConfigError

FILES = '[sources.live]\nkind = "logbook"\nfiles = "inbox/*.csv"\n'
# With no event column, so that nothing supersedes these rows.
CSV = "vessel,date,species,catch_kg\nA,2020-03-04,COD,100\n"


@pytest.fixture
def live(project):
    sqlite(project, LOG)
    configure(project)
    result = project.run()
    assert (result.status, result.warnings, total(project)) == (0, [], 34.5)
    return project


def test_the_recipe_runs_as_written(project):
    page = (ROOT / "docs" / "databases.md").read_text(encoding="utf-8")
    tables, query, toml, expected = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)[:4]
    sqlite(project, tables)
    project.write("extract.sql", query)
    project.configure(toml)
    done = project.cli("run")
    assert (done.returncode, done.stderr) == (0, "")
    header, *lines = expected.splitlines()
    rows = project.rows(f"select {header} from annual_catch order by all")
    assert [",".join(map(str, row)) for row in rows] == lines
    assert project.column("select file from files") == ["database:live"]


def test_the_same_rows_in_another_order_add_nothing(live):
    sqlite(
        live,
        "create table turned as select * from log order by rowid desc; "
        "delete from log; insert into log select * from turned",
    )
    assert live.run().status == 0
    assert len(archived(live)) == 1
    assert live.column("select action from file_history") == ["added"]


def test_a_result_replaces_the_last_and_is_rebuilt_with_the_database_gone(live):
    sqlite(live, "delete from log where event = 2; update log set catch_kg = 5 where catch_kg = 4")
    assert live.run().status == 0
    assert (total(live), live.column("select event_id from effort")) == (15.5, ["live:1"])
    nights = live.snapshot()
    (live.folder / "logbook.db").rename(live.folder / "away.db")
    (live.folder / "warehouse.duckdb").unlink()
    for full in (False, True):
        result = live.run(full=full)
        assert (result.status, total(live)) == (4, 15.5)
        assert "there is no SQLite file" in result.warnings[0]
    assert not (live.folder / "logbook.db").exists()
    (live.folder / "away.db").rename(live.folder / "logbook.db")
    assert live.run().status == 0
    assert live.snapshot() == nights


def test_other_sources_load_while_a_query_fails(live):
    live.write("inbox/old.csv", CSV)
    configure(live, query="select * from lost", more=FILES.replace("live", "old"))
    result = live.run()
    assert (result.status, total(live)) == (4, 134.5)
    assert "database:live: the query failed (no such table: lost)" in result.warnings[0]


def test_no_rows_empty_a_source_only_when_allowed(live):
    sqlite(live, "delete from log")
    (live.folder / "warehouse.duckdb").unlink()
    result = live.run()
    assert (result.status, total(live)) == (4, 34.5)
    assert "allow_empty = true" in result.warnings[0]
    configure(live, allow_empty=True)
    assert (live.run().status, total(live)) == (0, None)
    configure(live)
    assert live.run().status == 0


def test_a_result_that_cannot_be_mapped_leaves_the_last(live):
    configure(live, query="select event, vessel from log")
    assert (live.run().status, total(live)) == (4, 34.5)
    configure(live)
    assert (live.run().status, live.column("select status from files")) == (0, ["loaded"])


def test_a_doubled_column_is_refused_only_if_it_is_mapped(live):
    configure(live, query="select *, 1 as note, 'x' as note from log")
    assert (live.run().status, total(live)) == (0, 34.5)
    configure(live, query="select *, 2 * catch_kg as catch_kg from log")
    result = live.run()
    assert (result.status, total(live)) == (4, 34.5)
    assert "catch_kg" in result.warnings[0]


def test_a_stored_number_is_not_read_as_thousands_among_decimal_commas(project):
    rows = ", ".join(f"({i}, 'A', '2020-03-04', 'COD', '1,5')" for i in range(1, 21))
    sqlite(project, LOG + f"delete from log; insert into log values {rows};")
    sqlite(project, "insert into log values (21, 'A', '2020-03-04', 'COD', 1.234)")
    configure(project)
    project.run()
    assert (total(project), project.column("select line from rejects")) == (30, [21])


def test_filling_down_needs_an_order(live):
    sqlite(live, "insert into log values (0, null, '2021-05-07', 'COD', 1)")
    configure(live, more='fill_down = ["vessel"]')
    assert "Add ORDER BY" in live.run().warnings[0]
    configure(live, query="select * from log order by rowid", more='fill_down = ["vessel"]')
    assert live.run().status == 0
    assert live.one("select vessel from effort where event_id = 'live:0'") == "B"


def test_a_result_can_be_filtered_and_joined_to_files(live):
    live.write("inbox/trips.csv", "event,area\n1,North\n2,South\n")
    keys = """join = [{ files = "inbox/trips.csv", on = ["event"] }]\nwhere = "catch_kg > 5"\n"""
    by_area = (
        "select area, sum(catch_kg) from catch join effort using (event_id) group by 1 order by 1"
    )
    for query, status in (("select * from log", 0), ("select * from lost", 4)):
        configure(live, query=query, more=keys)
        assert (live.run().status, live.rows(by_area)) == (status, [("North", 10.5), ("South", 20)])
    nights = live.snapshot()
    (live.folder / "warehouse.duckdb").unlink()
    assert (live.run().status, live.snapshot()) == (4, nights)


@pytest.mark.parametrize(("deliveries", "of_files"), [("snapshots", 7), ("additions", 107)])
def test_a_result_is_a_snapshot_whatever_the_files_were(live, deliveries, of_files):
    key = f'deliveries = "{deliveries}"\n'
    live.write("inbox/1.csv", CSV)
    live.write("inbox/2.csv", CSV.replace("A,", "B,").replace("100", "7"))
    live.configure(FILES + key)
    assert (live.run().status, total(live)) == (0, of_files)
    configure(live, more=key)
    assert (live.run().status, total(live)) == (0, 34.5)
    sqlite(live, "delete from log where event = 2")
    assert (live.run().status, total(live)) == (0, 14.5)
    live.configure(FILES + key)
    assert (live.run().status, total(live)) == (0, of_files)


def test_a_snapshot_can_be_withdrawn_while_the_query_fails(live):
    configure(live, query="select * from lost")
    live.run()
    catchbook.withdraw("database:live", live.folder)
    assert total(live) is None
    configure(live)
    (warning,) = live.run().warnings
    assert total(live) is None
    catchbook.withdraw(re.search(r"--undo (\w+)", warning)[1], live.folder, undo=True)
    assert total(live) == 34.5


def test_a_change_of_origin_counts_one_of_the_two(project):
    old = project.write("inbox/old.csv", CSV.replace("catch_kg", "kg"))
    files = FILES + 'columns.catch_kg = "kg"\n'
    project.configure(files)
    project.run()
    as_files = project.snapshot()
    old.unlink()

    configure(project, more='columns.catch_kg = "kg"\n')
    assert (project.run().status, total(project)) == (4, 100)
    sqlite(project, LOG)
    with pytest.raises(ConfigError, match="would replace all that the source live has loaded"):
        project.run()
    configure(project)
    assert any("its files (1) no longer count" in line for line in project.run().warnings)
    assert total(project) == 34.5
    nights = project.snapshot()
    (project.folder / "warehouse.duckdb").unlink()
    assert (project.run().warnings, project.snapshot()) == ([], nights)

    project.configure(files)
    assert any("database:live no longer count" in line for line in project.run().warnings)
    assert project.snapshot()["catch"] == as_files["catch"]
    configure(project)
    project.run()
    assert project.snapshot() == nights


def test_new_files_take_the_place_of_a_database(live):
    live.write("inbox/new.csv", CSV)
    live.configure(FILES)
    assert any("now reads files" in line for line in live.run().warnings)
    assert (live.run().warnings, total(live)) == ([], 100)


def test_an_unset_variable_and_a_missing_driver_name_the_remedy(live, monkeypatch):
    configure(live, url=None, url_env="LOGBOOK_DB")
    monkeypatch.delenv("LOGBOOK_DB", raising=False)
    assert "LOGBOOK_DB is not set" in live.run().warnings[0]
    monkeypatch.setenv("LOGBOOK_DB", "mysql://fisher@127.0.0.1/log")
    monkeypatch.setitem(sys.modules, "pymysql", None)
    result = live.run()
    assert (result.status, total(live)) == (4, 34.5)
    assert 'pip install "catchbook[mysql]"' in result.warnings[0]
    monkeypatch.setenv("LOGBOOK_DB", '"sqlite:///logbook.db"')
    assert live.run().status == 0
