"""Spark and DuckDB give the same rows from the same SQL."""

import shutil
import sys

import agency
import pandas as pd
import pytest
from spoiled import every_model, spoiled_project
from support import Project

import catchbook
from catchbook.pipeline.deriving.phases import Phases
from catchbook.schemas.settings.rules import PROFILES
from catchbook.spark.dialect import parse, to_spark
from catchbook.warehouse.core.flags import checks_of

pytestmark = pytest.mark.xdist_group("spark")
needs_java = pytest.mark.skipif(not shutil.which("java"), reason="Spark needs Java")

# On so few rows, planning and compiling take nearly all of Spark's time.
JAVA = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=512m -XX:+UseSerialGC -Xms2000m -XX:MetaspaceSize=1g"
SPARK = f"""
[engine]
name = "spark"
threads = 1
[engine.spark]
"spark.driver.extraJavaOptions" = "{JAVA}"
"spark.sql.adaptive.enabled" = "false"
"spark.sql.codegen.factoryMode" = "NO_CODEGEN"
"spark.sql.codegen.wholeStage" = "false"
"spark.sql.constraintPropagation.enabled" = "false"
"spark.sql.shuffle.partitions" = "1"
"spark.sql.autoBroadcastJoinThreshold" = "-1"
"spark.sql.maxSinglePartitionBytes" = "8000000t"
"spark.sql.ui.explainMode" = "simple"
"spark.sql.maxPlanStringLength" = "1024"
"""


def rows_of(snapshot, view):
    """In an order that rounding errors do not decide."""
    rows = pd.DataFrame(snapshot[view])
    keys = [*rows.select_dtypes(exclude="float"), *rows.select_dtypes("float")]
    return rows.sort_values(keys, ignore_index=True) if keys else rows


def assert_same_views(spark, duck):
    expected, found = duck.snapshot(), spark.snapshot()
    for view in expected:
        pd.testing.assert_frame_equal(
            rows_of(found, view), rows_of(expected, view), rtol=1e-9, atol=1e-6, obj=view
        )


@needs_java
def test_own_fields_checks_rules_and_allocation_are_the_same(tmp_path):
    skipped = f"[checks]\nskip = {[check.name for check in checks_of('validation')]}\n"
    duck, spark = Project(tmp_path / "duckdb"), Project(tmp_path / "spark")
    for project, engine in ((duck, ""), (spark, SPARK)):
        project.write("overrides.csv", "event,field,species,value,reason")
        project.configure(f'[rules]\noverrides = "overrides.csv"\n{skipped}{engine}')
        assert agency.add_to(project).run().status == 0
    assert_same_views(spark, duck)
    assert set(spark.column("select rule from corrections union select rule from flags")) >= {
        *("strong", "cheap", "many", "megawatts", "research", "grams", "renamed", "weed", "slip"),
        *("override", "fill_from_trip", "date_from_trip", "allocate_catch", "allocate_effort"),
        "allocate_equal",
    }


@needs_java
@pytest.mark.parametrize("profile", PROFILES)
def test_every_view_is_the_same_row_by_row(tmp_path, profile, monkeypatch):
    duck = spoiled_project(tmp_path / "duckdb", profile)
    spark = spoiled_project(tmp_path / "spark on it's own", profile, SPARK)
    duck.run()
    if profile == "general":  # Spark joins the rows that it reads to those of an earlier night.
        shutil.copy(duck.folder / "catchbook.toml", spark.folder)
        late = (spark.folder / "trips_2.csv").rename(spark.folder / "late")
        spark.run()
        late.rename(spark.folder / "trips_2.csv")
        spark.configure((duck.folder / "catchbook.toml").read_text(encoding="utf-8") + SPARK)
    monkeypatch.delattr("catchbook.pipeline.files.reading.read_files")  # Only the workers may read.
    assert spark.run().status == 4
    assert_same_views(spark, duck)
    types = "select table_name, column_name, data_type from duckdb_columns() order by all"
    assert spark.rows(types) == duck.rows(types)
    rules = set(spark.column("select rule from corrections union select rule from flags"))
    assert {"effort_missing", "whole_weight", "weight_from_count", "override"} <= rules
    assert any(rule.startswith("apportion_") for rule in rules)
    if profile == "wa_gillnet":
        assert {check.name for check in checks_of("validation")} - rules == set()


def test_the_rules_use_only_functions_that_agree(tmp_path):
    catalogue = every_model(tmp_path)
    by_year = Phases(catalogue).by_year - {"model_inputs"}
    assert len(by_year) > 100
    for name in by_year:
        assert catalogue[name].make or to_spark(parse(catalogue[name].sql))


def test_a_function_that_differs_on_spark_is_refused_by_name():
    with pytest.raises(catchbook.ConfigError, match="function round is not known"):
        to_spark(parse("select round(2.5)"))


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('rules.imputation = "model"\nengine.name = "spark"', '"model" cannot run on Spark'),
        ('engine = { name = "spark", master = "spark://127.0.0.1:1" }', "needs shared_folder"),
        ('engine = { name = "spark", shared_folder = "absent" }', "There is no .*absent"),
    ],
)
def test_what_cannot_run_on_spark_is_refused(project, toml, message):
    project.write("log.csv", "vessel,date\nA,2000-01-01\n")
    project.configure(toml + '\nsources.log = { kind = "logbook", files = "log.csv" }')
    with pytest.raises(catchbook.ConfigError, match=message):
        project.run()


def test_without_the_extra_the_error_says_what_to_install(project, monkeypatch):
    for name in ("cluster", "engine", "dialect"):
        monkeypatch.delitem(sys.modules, f"catchbook.spark.{name}", raising=False)
    monkeypatch.setitem(sys.modules, "sqlglot", None)
    with pytest.raises(catchbook.ConfigError, match=r"Install catchbook\[spark\]"):
        project.load('[engine]\nname = "spark"', logbook="vessel,date\nA,2000-01-01\n")
