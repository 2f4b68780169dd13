"""The commands, their output and their exit statuses."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest
from support import COMMAND

import catchbook

CONFIG = '[sources.log]\nkind = "logbook"\nfiles = "*.csv"\n'
ROWS = "vessel,date,species,catch_kg\n=1+1,2000-01-01,[red]P\x1b,1.5\nA,2000-01-01,P,x\n"


def test_json_goes_to_stdout_and_warnings_to_stderr(project):
    project.configure(CONFIG)
    project.write("a.csv", ROWS)
    result = project.cli("run", "--json", "--no-report")
    summary = json.loads(result.stdout)
    assert (result.returncode, summary["status"]) == (0, 0)
    assert summary["rows"] == {
        "read": 2,
        "loaded": 1,
        "duplicate": 0,
        "superseded": 0,
        "rejected": 1,
        "filtered": 0,
    }
    assert result.stderr.startswith("Warning: 1 of 2 rows were rejected")

    project.write("b.csv", "")
    result = project.cli("run")
    assert (result.returncode, result.stderr.startswith("Refused b.csv: it is empty")) == (4, True)

    query = "select vessel, species, -catch_kg as kg, date from effort join catch using (event_id)"
    assert "[red]P\\x1b" in project.cli("sql", query).stdout
    as_csv = project.cli("sql", query, "--format", "csv").stdout
    assert as_csv == "vessel,species,kg,date\n'=1+1,[red]P\x1b,-1.5,2000-01-01\n"
    assert json.loads(project.cli("sql", query, "--format", "json").stdout) == [
        {"vessel": "=1+1", "species": "[red]P\x1b", "kg": -1.5, "date": "2000-01-01"}
    ]


def test_a_wrong_configuration_gives_2_and_no_traceback_without_debug(project):
    project.configure(CONFIG + "flies = 1")
    result = project.cli("run", "--json")
    assert (result.returncode, json.loads(result.stdout)["status"]) == (2, 2)
    assert "Traceback" not in result.stderr
    assert "Traceback" in project.cli("run", "--debug").stderr
    assert project.cli("run", "--nonsense").returncode == 2


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (CONFIG + "mising = []", r'line 4: sources.log.mising: .* The nearest is "missing"'),
        (
            CONFIG + "[sources.log.columns]\nvesel = 'x'",
            r'line 5: sources.log.columns.vesel: .* nearest is "vessel"',
        ),
        (CONFIG + "columns.date = { formt = 'x' }", r'columns.date.formt: .* nearest is "format"'),
        (CONFIG + "columns.date.format = 'dd/mm/yyyy'", "does not give a year and a month"),
        (CONFIG + "columns.catch_kg.unit = 'ton'", r'"ton" is not a unit .* kg, g, t, lb'),
        (CONFIG + "columns.vessel.unit = 'kg'", "takes no unit"),
        (CONFIG + "preset = 'wa_caes'", 'The nearest is "wa_caess"'),
        (CONFIG + "preset = 'fop'", 'needs kind = "observer"'),
        (CONFIG + "encoding = 'ansii'", 'no encoding "ansii"'),
        (CONFIG.replace("logbook", "logbok"), 'The nearest is "logbook"'),
        (CONFIG + "[rules]\nprofile = 'wa_gilnet'", 'The nearest is "wa_gillnet"'),
        (CONFIG + "[rules]\nmax_net_m = 1", 'The nearest is "max_net_length_m"'),
        (CONFIG + "[rules]\nuplift = 0.1", "uplift needs uplift_before_year"),
        (CONFIG + "[checks]\nskip = ['catch_outliers']", 'The nearest is "catch_outlier"'),
        (CONFIG + "[fishry]", 'The nearest is "fishery"'),
        (CONFIG + "[fishery]\nyear_start_month = 13", "year_start_month: .* 12"),
        (CONFIG + "[reference]\nareas = 'nowhere.csv'", "There is no file nowhere.csv"),
        ('[sources.log]\nfiles = "C:\\data\\x.csv"', "single quotes"),
        ('[sources.log]\nkind = "logbook"', "sources.log.files: This key is needed"),
        (CONFIG, r"No file matches \*\.csv"),
    ],
)
def test_a_bad_configuration_names_the_key_and_the_remedy(project, toml, message):
    project.configure(toml)
    with pytest.raises(catchbook.ConfigError, match=message):
        project.run()
    assert not (project.folder / "warehouse.duckdb").exists()


def test_a_configuration_saved_by_powershell_is_read(project):
    project.write("catchbook.toml", CONFIG.replace("\n", "\r\n").encode("utf-16"))
    project.write("a.csv", ROWS)
    assert project.run().status == 0


@pytest.mark.parametrize(
    "query",
    [
        "delete from core.exclusions",
        "copy effort to 'x.csv'",
        "select 1; select 2",
        "selec 1",
        "from efort",
    ],
)
def test_sql_takes_one_query_that_only_reads(demo, query):
    with pytest.raises(catchbook.ConfigError):
        catchbook.sql(query, demo.folder)


def test_sql_gives_python_plain_numbers(demo):
    frame = catchbook.sql("select sum(events) as n, sum(1.5) as x from annual_effort", demo.folder)
    assert list(frame.dtypes.astype(str)) == ["int64", "float64"]
    assert (
        len(
            catchbook.sql(
                "pivot annual_catch on species using sum(catch_kg) group by source", demo.folder
            )
        )
        == 1
    )


def test_an_unknown_event_names_the_nearest(demo):
    event_id = demo.one("select min(event_id) from effort")
    with pytest.raises(catchbook.ConfigError, match=f'The nearest is "{event_id}"'):
        catchbook.explain(event_id[:-1], demo.folder)
    assert "gillnet" in demo.cli("explain", "observers:1").stdout


def test_listed_donors_average_to_the_corrected_value(demo):
    examples = demo.column(
        "select min((event_id, field, new_value, donor_count)) from corrections "
        "where field in ('hours_per_shot', 'net_length_m', 'hooks') and donor is not null "
        "group by rule, donor"
    )
    assert len(examples) > 5
    for event_id, field, value, count in examples:
        donors = catchbook.explain(event_id, demo.folder)["donors"]
        donors = donors[donors["field"] == field]
        assert (len(donors), donors["value"].mean()) == (count, pytest.approx(value))


def test_the_demo_will_not_overwrite_other_files(project):
    project.configure(CONFIG)
    with pytest.raises(catchbook.ConfigError, match="holds other files"):
        catchbook.demo(project.folder)


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "select count(*) from effort"]])
def test_help_and_sql_import_no_heavy_library(demo, arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    result = subprocess.run(command, cwd=demo.folder, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "pandera", "scipy", "great_expectations", "matplotlib"}


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_progress_is_drawn_on_a_terminal(project):
    import pty

    project.configure(CONFIG)
    project.write("a.csv", ROWS)
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [*COMMAND, "run"],
        cwd=project.folder,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=environment,
    ) as process:
        os.close(theirs)
        drawn = b""
        with os.fdopen(ours, "rb", 0) as terminal, suppress(OSError):  # Linux ends with an error
            while block := terminal.read(4096):
                drawn += block
        assert b"Reading log" in drawn
        assert b"Reading log" not in process.stdout.read()
