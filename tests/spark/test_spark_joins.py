"""Spark's workers read a joined source as one machine does, in a folder that they share."""

import os
import shutil

import pytest
from support import Project

from catchbook.warehouse.core.flags import all_checks

OF_CELLS = {"unreadable_value", "undeclared_missing"}
CONFIG = f"""
checks.skip = {sorted(all_checks().keys() - OF_CELLS)}

[sources.s]
kind = "logbook"
files = "fish*.csv"
join = [{{ files = "trips.csv", on = "event" }}]
where = "Status <> 'void'"
columns.hooks.sql = "Skates * 100"
"""
SPARK = """
[engine]
name = "spark"
threads = 1
shared_folder = "shared"
[engine.spark]
"spark.sql.adaptive.enabled" = "false"
"spark.sql.codegen.wholeStage" = "false"
"spark.sql.shuffle.partitions" = "1"
"""
FISH = "event,species,catch_kg,depth_m,longitude\n"
TRIPS = "event,vessel,date,Skates,Status\n" + "".join(
    f"{n},A,2020-01-0{n},{n},{'void' if n == 4 else 'ok'}\n" for n in range(1, 5)
)


@pytest.mark.xdist_group("spark")
@pytest.mark.skipif(not shutil.which("java"), reason="Spark needs Java")
def test_a_resent_joined_source_is_the_same_on_both_engines_under_any_umask(tmp_path, monkeypatch):
    duck, spark = Project(tmp_path / "duck"), Project(tmp_path / "spark")
    for project in (duck, spark):
        project.configure(CONFIG)
        project.write("trips.csv", TRIPS)
        project.write("fish_1.csv", f"{FISH}1,COD,10,4o,181.5\n4,COD,40,,\n")
        project.write("fish_2.csv", f"{FISH}2,COD,25,-999,179\n")
    spark.run()  # Spark then reads a new version of one file.
    for project in (duck, spark):
        project.write("fish_2.csv", f"{FISH}2,COD,20,-999,179\n2,Total,20,,\n9,COD,90,,\n")
    duck.run()
    spark.configure(CONFIG + SPARK)
    (shared := spark.folder / "shared").mkdir()
    shared.chmod(0o770)
    modes, remove = {}, shutil.rmtree

    def note_and_remove(folder, **options):
        modes.update({path: path.stat().st_mode & 0o777 for path in shared.rglob("*")})
        remove(folder, **options)

    monkeypatch.setattr(shutil, "rmtree", note_and_remove)
    monkeypatch.delattr("catchbook.pipeline.files.reading.read_files")  # Only the workers may read.
    usual = os.umask(0o077)
    try:
        spark.run()
    finally:
        os.umask(usual)
    assert set(modes.values()) == {0o770, 0o660}, modes
    assert not list(shared.iterdir())
    assert spark.column("select hooks from effort order by event_id") == [100, 200, 300]
    assert set(spark.column("select rule from flags")) == OF_CELLS
    expected, found = duck.snapshot(), spark.snapshot()
    for view in ("files", "rejects", "effort", "catch", "flags"):
        assert found[view] == expected[view], view
    links = "select line, last_line, parent_line from store.links order by all"
    assert spark.rows(links) == duck.rows(links)
