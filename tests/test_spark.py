"""Spark and DuckDB give the same rows from the same SQL."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT, Project
from test_checks import AREAS, CASES

import catchbook
from catchbook.pipeline.project import EVENT_CHECKS
from catchbook.schemas.settings import PROFILES
from catchbook.simulate.files import write_csv
from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.observers import observe
from catchbook.simulate.returns import spoil
from catchbook.spark.dialect import parse, to_spark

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
CONFIG = """
fishery.year_start_month = 7
reference = { species = "species.csv", areas = "areas.csv", conversions = "factors.csv" }
[sources]
returns = { kind = "logbook", files = "returns*.csv", preset = "wa_caess" }
observers = { kind = "observer", files = "observers.csv" }
trips = { kind = "logbook", files = "trips*.csv" }
tows = { kind = "survey", files = "tows.csv" }
"""
FILES = {
    "species.csv": """
        species,name,group,min_latitude,max_latitude,min_longitude,max_longitude,max_weight_kg,max_length_cm
        P,,,-35,-20,170,-170,50,200
        17001,,22999,,,,,,
        17003,,22999,,,,,,
        17008,,22999,,,,,,
        18003,,22999,,,,,,
        18007,,22999,,,,,,
        22999,,,,,,,,
        M,sea mullet,,,,,,,
    """,
    "areas.csv": AREAS,
    "factors.csv": "species,form,factor\n22999,trunk,1.5\n,fins,20\n",
    "overrides.csv": """
        event,field,species,value,reason
        trips:1,hours_per_shot,,7,The skipper's diary
        trips:2,catch_kg,17001,keep,Weighed
        trips:7,in_fishery,,no,A charter
    """,
    "trips_1.csv": """
        event,vessel,date,start_time,hours_per_shot,species,form,catch_kg,catch_count
        1,Ré,1990-01-01,06:30,,17001,trunk,10.1,2
        1,ré,1990-01-01,06:30,,17001,fins,1,
        2,Ré,1990-01-02,,24,17001,trunk,0.00001234,
        3,Ré,1990-01-03,,3,17001,,,4
        3,Ré,1990-01-03,,3,17001,,,4
        4,Ré,1990-01-04,,4,P,smoked,2e9,
        5,Ré,1990-01-05,,4,M,,1,
        6,Ré,1990-01-06,,5,18007,,8,
        7,B,1990-01-07,,5,Q,,,3
    """,
    "trips_2.csv": """
        event,vessel,date,hours_per_shot,species,catch_kg
        6,B,1990-01-09,5,22999,30
        8,Ré,1990-01-05,4,M,1
        9,B,1990-01-06,4,M,heavy
    """,
    "trips_3.csv": 'event,vessel,date,species,catch_kg\n9,B,1990-01-09,P,"a quote left open',
    "tows.csv": """
        event,date,species,catch_kg
        1,1989-08-01,17001,3
        1,1989-08-01,17001,3
        1,1989-08-01,18003,1
    """,
}
# Each method of apportioning, spread over the profiles.
APPORTION = {
    "general": ['method = "observer"\nshrinkage = 3', 'method = "survey"'],
    "wa_gillnet": ['method = "fleet"', 'method = "unnamed"\nspecies = ["18007"]'],
    "wa_inshore": [
        'method = "fixed"\nshares = { 17001 = 0.25, 99 = 0.5 }\nregions = ["Zone 1", "Nowhere"]'
    ],
}


def spoiled_project(folder, profile, engine=""):
    """A simulated fleet's spoiled returns, and a source with each fault that a check looks for."""
    project, rng = Project(folder), np.random.default_rng(7)
    fleet = simulate_fleet(rng, vessels=25, years=range(1988, 1991))
    write_csv(spoil(rng, fleet).rows, folder / "returns.csv")
    write_csv(observe(rng, fleet, 0.05, 1989), folder / "observers.csv")
    for name, content in FILES.items():
        project.write(name, content)
    config = CONFIG
    for rule, (files, _) in CASES.items():
        for kind, content in files.items():
            project.write(f"{rule}_{kind}.csv", content)
            config += f'{rule}_{kind} = {{ kind = "{kind}", files = "{rule}_{kind}.csv" }}\n'
    config += f'[rules]\nprofile = "{profile}"\noverrides = "overrides.csv"\n'
    # The checks are the same in every profile, and are most of Spark's time.
    if profile != "wa_gillnet":
        config += f"[checks]\nskip = {EVENT_CHECKS[0].names()}\n"
    for rule in APPORTION[profile]:
        config += f'[[apportion]]\ngroup = "22999"\n{rule}\n'
    project.configure(config + engine)
    return project


def rows_of(snapshot, view):
    """In an order that rounding errors do not decide."""
    rows = pd.DataFrame(snapshot[view])
    keys = [*rows.select_dtypes(exclude="float"), *rows.select_dtypes("float")]
    return rows.sort_values(keys, ignore_index=True) if keys else rows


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
    monkeypatch.delattr("catchbook.pipeline.intake.read_files")  # Only the workers may read.
    assert spark.run().status == 4
    expected, found = duck.snapshot(), spark.snapshot()
    for view in expected:
        pd.testing.assert_frame_equal(
            rows_of(found, view), rows_of(expected, view), rtol=1e-9, atol=1e-6, obj=view
        )
    types = "select table_name, column_name, data_type from duckdb_columns() order by all"
    assert spark.rows(types) == duck.rows(types)
    rules = set(spark.column("select rule from corrections union select rule from flags"))
    assert {"effort_missing", "whole_weight", "weight_from_count", "override"} <= rules
    assert any(rule.startswith("apportion_") for rule in rules)
    if profile == "wa_gillnet":
        assert set(EVENT_CHECKS[0].names()) - rules == set()


def test_the_rules_use_only_functions_that_agree():
    source = ROOT / "src" / "catchbook"
    steps = [*source.glob("validation/*/*.sql"), *source.glob("reconstruction/*/*.sql")]
    local = ("codes", "model_inputs")
    for step in steps:
        if step.stem not in local and step.parent.name != "backtest_sql":
            assert to_spark(parse(step.read_text(encoding="utf-8")))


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
    for name in ("cluster", "engine"):
        monkeypatch.delitem(sys.modules, f"catchbook.spark.{name}", raising=False)
    monkeypatch.setitem(sys.modules, "sqlglot", None)
    with pytest.raises(catchbook.ConfigError, match=r"Install catchbook\[spark\]"):
        project.load('[engine]\nname = "spark"', logbook="vessel,date\nA,2000-01-01\n")
