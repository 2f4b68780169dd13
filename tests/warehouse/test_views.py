"""The views, and older clients."""

import json
import os
import subprocess
import sys

import pytest
from spoiled import with_every_rule
from support import ROOT

import catchbook
from catchbook.schemas.shape import BUILT_IN
from catchbook.schemas.views import VIEWS, views_of


def test_every_view_and_column_is_commented_and_fits_its_schema(demo):
    comments = demo.rows(
        "select table_name, column_name, comment from duckdb_columns() "
        "where database_name = 'warehouse' and schema_name = 'main'"
    )
    assert {table for table, _, _ in comments} == set(VIEWS)
    assert all(comment for _, _, comment in comments)
    for name, schema in VIEWS.items():
        frame = catchbook.sql(f'from "{name}"', demo.folder)
        assert list(frame) == list(schema.columns)
        schema.validate(frame)


def test_every_view_fits_its_schema_with_faulty_records_of_every_kind(tmp_path):
    project = with_every_rule(tmp_path)
    project.run()
    assert project.one("select min(days_at_liberty) from tag_recaptures") < 0
    for name, schema in VIEWS.items():
        schema.validate(catchbook.sql(f'from "{name}"', project.folder))


def test_an_annual_total_that_breaks_its_schema_is_not_published(project, monkeypatch):
    monkeypatch.setattr(views_of(BUILT_IN)["annual_catch"], "unique", ["source"])
    with pytest.raises(catchbook.CatchbookError, match="annual_catch breaks its schema in its key"):
        project.load(logbook="vessel,date,species,catch_kg\nA,2000-01-01,P,1\nA,2000-01-01,Q,1\n")
    assert not (project.folder / "warehouse.duckdb").exists()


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
