"""The gate stops a bad load, and says why."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest
from deliveries import source

import catchbook
from catchbook.validation.gate import unmet

HEADER = "vessel,date,hours_per_shot,species,catch_kg\n"


def trips(year, count, kg="10", hours="2"):
    return "".join(f"V{n},{year}-01-01,{hours},P,{kg}\n" for n in range(count))


def test_a_failing_load_publishes_nothing_until_it_is_accepted(project):
    project.load("[gate]\nmax_rejected_share = 0.05", logbook=HEADER + trips(2000, 100))
    published = (project.folder / "warehouse.duckdb").read_bytes()
    project.write("inbox/logbook_2.csv", HEADER + trips(2001, 9) + trips(2002, 1, kg="x"))
    # Any attempt to use the network would end the process with another status.
    script = (
        "import os, sys; from catchbook.cli.app import main\n"
        "sys.addaudithook(lambda event, _: event in ('socket.connect', 'socket.getaddrinfo') and os._exit(99))\n"
        "main()"
    )
    stopped = subprocess.run(
        [sys.executable, "-c", script, "run", "--json"],
        cwd=project.folder,
        capture_output=True,
        text=True,
    )
    reason = "rejected_share is 0.1, but max_rejected_share is 0.05"
    assert (stopped.returncode, json.loads(stopped.stdout)["status"]) == (3, 3)
    assert reason in stopped.stderr
    assert reason in (project.folder / "report.html").read_text(encoding="utf-8")
    assert (project.folder / "warehouse.duckdb").read_bytes() == published

    assert "Accepted in spite of" in project.run(accept=True).warnings[0]
    project.run(full=True)
    assert project.column("select gate from loads order by run_id") == [
        "passed",
        "accepted",
        "passed",
    ]
    assert reason in project.one("select gate_failures from loads where run_id = 2")


def test_corrections_volume_and_revisions_are_each_judged(project):
    limits = "max_corrected_share = 0.3\nmin_volume_ratio = 0.5\nmax_volume_ratio = 2\nmax_revision_share = 0.1"
    project.load(f"[gate]\n{limits}", logbook=HEADER + trips(2000, 200))
    for year in (2001, 2002, 2003):
        project.write(f"inbox/logbook_{year}.csv", HEADER + trips(year, 10))
        project.run()
    for rows, reason in (
        (trips(2004, 4, hours="") + trips(2004, 6).replace("V", "W"), "corrected_share is 0.4"),
        (trips(2004, 4), "volume_ratio is 0.4, but min"),
        (trips(2004, 30), "volume_ratio is 3, but max"),
        (
            trips(2004, 8) + trips(2001, 2).replace("V", "W"),
            r"revision_share is 0\.2, but max_revision_share is 0\.1\.\n",
        ),
    ):
        project.write("inbox/logbook_new.csv", HEADER + rows)
        with pytest.raises(catchbook.GateError, match=reason) as stopped:
            project.run()
        assert str(stopped.value).count("gate:") == 1


def test_a_suite_of_ones_own_judges_a_view(project):
    def run_with(**expectation):
        between = {
            "type": "expect_column_values_to_be_between",
            "kwargs": {"column": "catch_kg", "max_value": 15},
        }
        project.write(
            "own.json",
            json.dumps({"meta": {"view": "annual_catch"}, "expectations": [between | expectation]}),
        )
        return project.load('[gate]\nsuites = "own.json"', logbook=HEADER + trips(2000, 2))

    assert run_with(severity="warning").warnings[0].startswith("own.json: catch_kg is 20")
    with pytest.raises(catchbook.GateError, match="no such column"):
        run_with(kwargs={"column": "kg", "max_value": 99})
    with pytest.raises(catchbook.ConfigError, match=r"own\.json"):
        run_with(type="expect_the_unexpected")


def test_a_suite_can_judge_the_projects_own_totals(project):
    limit = {"column": "pot_lifts", "max_value": 50}
    between = {"type": "expect_column_values_to_be_between", "kwargs": limit}
    project.write("own.json", json.dumps({"meta": {"view": "effort"}, "expectations": [between]}))
    with pytest.raises(catchbook.GateError, match="pot_lifts is 60"):
        project.load(
            '[fields]\npots = "effort"\n[effort]\npot_lifts = "pots * days"\n[gate]\nsuites = "own.json"',
            logbook="vessel,date,pots,days,species,catch_kg\nA,2001-01-01,30,2,P,1\n",
        )


BAD = HEADER + trips(2001, 3, kg="x")
TWO_SOURCES = "[gate]\nmax_rejected_share = 0.1\nmax_corrected_share = 0.5\n" + "".join(
    source(name, f"inbox/{name}*") for name in ("inshore", "offshore")
)


def test_neither_another_source_nor_resent_history_nor_rereading_hides_a_bad_file(project):
    history = HEADER + trips(2000, 100) + trips(1999, 5, kg="x")
    project.write("inbox/offshore.csv", history)
    project.write("inbox/inshore_1.csv", HEADER + trips(2000, 100))
    project.configure(TWO_SOURCES)
    project.run()

    def failures(**files):
        paths = [project.write(f"inbox/{name}.csv", rows) for name, rows in files.items()]
        with pytest.raises(catchbook.GateError) as stopped:
            project.run()
        for path in paths:
            path.unlink()
        return re.findall(
            r"gate: (\w+ is [\d.]+), but \w+ is [\d.]+, in the new rows of the source (\w+)\.\n",
            str(stopped.value),
        )

    of_inshore = [("rejected_share is 1", "inshore")]
    assert failures(offshore=history + trips(2001, 60), inshore_2=BAD) == of_inshore
    # Under its own name or a new one, the history has four new rows, and its old faults do not count.
    fresh = trips(2001, 1) + trips(2002, 3, kg="x")
    for name in ("offshore", "offshore_2"):
        assert failures(**{name: history + fresh}) == [("rejected_share is 0.75", "offshore")]
    unmeasured = history + trips(2000, 2, hours="").replace("01-01", "02-02")
    assert failures(offshore=unmeasured) == [("corrected_share is 1", "offshore")]
    project.configure(TWO_SOURCES.replace('inshore*"', 'inshore*"\nmissing = ["-9"]'))
    assert failures(inshore_2=BAD) == of_inshore
    project.write("inbox/offshore.csv", history + trips(2001, 1))
    assert project.run().summary["gate"]["verdict"] == "passed"


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("landings", "year,species,catch_kg", "{},COD,{}"),
        ("survey", "year,event,species,catch_kg", "2000,{},COD,{}"),
    ],
)
def test_resent_records_of_other_kinds_are_not_new(project, kind, header, row):
    rows = [header, *(row.format(1950 + n, 5) for n in range(40)), ""]
    project.load("[gate]\nmax_rejected_share = 0.1", **{kind: "\n".join(rows)})
    rows[-1:] = [row.format(1990, 5), row.format(1991, "x"), ""]
    with pytest.raises(catchbook.GateError, match=r"rejected_share is 0\.5"):
        project.load("[gate]\nmax_rejected_share = 0.1", **{kind: "\n".join(rows)})


@pytest.mark.parametrize(
    ("kwargs", "fails"),
    [
        ({"min_value": "2020-01-01", "max_value": "2021-12-31"}, None),
        ({"min_value": "2020-01-02"}, "at has 2020-01-01"),
        ({"max_value": "2021-12-31", "strict_max": True}, "at has 2021-12-31"),
        ({"min_value": 5}, r"could not be judged \(.*between instances of 'Timestamp' and 'float'"),
    ],
)
def test_a_suite_can_bound_dates_and_says_why_it_cannot_judge(kwargs, fails):
    table = pd.DataFrame({"at": pd.to_datetime(["2020-01-01 00:00", "2021-12-31 18:30"])})
    between = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "at", **kwargs}}
    found = [message for _, message in unmet([("own", {"expectations": [between]}, table)])]
    assert [bool(re.search(fails, message)) for message in found] == ([True] if fails else [])
