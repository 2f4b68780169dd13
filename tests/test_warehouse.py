"""The views, the stored format and older clients."""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb
import pytest
from support import ROOT

import catchbook
from catchbook.schemas.views import VIEWS
from catchbook.warehouse import migrations

FORMATS = Path(__file__).parent / "formats"
LAYOUT = (
    "select table_name, column_name, data_type from duckdb_columns() "
    "where schema_name = 'store' order by table_name, column_index"
)


def test_every_view_and_column_is_commented_and_fits_its_schema(demo):
    comments = demo.rows(
        "select table_name, column_name, comment from duckdb_columns() "
        "where database_name = 'warehouse' and schema_name = 'main'"
    )
    assert {table for table, _, _ in comments} == set(VIEWS)
    assert all(comment for _, _, comment in comments)
    for name, schema in VIEWS.items():
        frame = catchbook.sql(f'from "{name}" limit 2000', demo.folder)
        assert list(frame) == list(schema.columns)
        for column in schema.columns.values():
            column.validate(frame.astype({column.name: str(column.dtype)}))


def test_annual_totals_reconcile_with_events_and_corrections(demo):
    assert demo.one("select sum(catch_kg) + sum(outside_kg) from annual_catch") == pytest.approx(
        demo.one("select sum(catch_kg) from catch")
    )
    assert demo.one("select sum(km_gillnet_hours) from annual_effort") == pytest.approx(
        demo.one("select sum(km_gillnet_hours) from effort where in_fishery")
    )
    assert demo.one("select sum(catch_kg) - sum(reported_kg) from catch") == pytest.approx(
        demo.one(
            "select sum(coalesce(new_value, 0) - coalesce(old_value, 0)) from corrections where field = 'catch_kg'"
        )
    )


def test_a_duckdb_1_client_reads_every_view(demo):
    client = ROOT / ".venv" / "old-client"
    if not client.exists() and not os.environ.get("CI"):
        pytest.skip("`make test` installs the DuckDB 1.x client")
    script = """
import duckdb, json, sys
db = duckdb.connect("warehouse.duckdb", read_only=True)
counts = {v: len(db.execute(f'select * from "{v}"').fetchall()) for v in sys.argv[1:]}
print(json.dumps([duckdb.__version__, counts]))
"""
    environment = os.environ | {"PYTHONPATH": str(client)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script, *VIEWS], cwd=demo.folder, env=environment
    )
    version, counts = json.loads(printed)
    assert version.startswith("1.")
    assert counts == {view: demo.one(f'select count(*) from "{view}"') for view in VIEWS}


@pytest.mark.parametrize("version", range(1, migrations.FORMAT_VERSION + 1))
def test_a_project_of_each_stored_format_opens_whole(project, demo, version):
    with tarfile.open(FORMATS / f"format_{version}.tar.xz") as stored:
        stored.extractall(project.folder, filter="data")
    queries = [
        "select event_id, hours_fished, file, line from effort order by all",
        "select event_id, species, reported_kg from catch order by all",
        "select source, file, rows_read, rows_loaded, rows_rejected from files order by all",
        "select file, line, field from rejects order by all",
        "select run_id, started_at from runs where run_id <= 2 order by all",
    ]
    before = [project.rows(query) for query in queries]
    assert all(before)
    for full in (False, True):
        assert project.run(full=full).status == 0
        assert [project.rows(query) for query in queries] == before
    assert project.rows(LAYOUT) == demo.rows(LAYOUT), "a new layout needs a migration"


def test_migrations_run_in_order_and_a_newer_format_is_refused(project, monkeypatch):
    project.load(specimen="length_cm\n80\n")
    now = migrations.FORMAT_VERSION
    with monkeypatch.context() as patch:
        steps = {
            now + 1: "create table store.added as select 1 as n",
            now + 2: "update store.added set n = 2",
        }
        patch.setattr(migrations, "MIGRATIONS", steps)
        for module in ("migrations", "storage"):
            patch.setattr(f"catchbook.warehouse.{module}.FORMAT_VERSION", now + 2)
        project.run(full=True)
    assert project.one("select n from store.added") == 2
    with pytest.raises(catchbook.CatchbookError, match=f"has format {now + 2}.*Upgrade catchbook"):
        project.run(full=True)


def test_someone_elses_database_is_left_alone(project):
    with duckdb.connect(project.folder / "warehouse.duckdb") as db:
        db.execute("create table theirs as select 1")
    with pytest.raises(catchbook.CatchbookError, match="not made by catchbook"):
        project.load(specimen="length_cm\n80\n")
