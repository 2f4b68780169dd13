"""Each example of docs/extending.md is applied to a copy of the package, and does what the page says."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from support import ROOT, Project

import catchbook

pytestmark = pytest.mark.xdist_group("extending")
PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
# By heading, each file that the section changes, and how.
EXAMPLES = {
    section.splitlines()[0]: re.findall(r"```diff\n--- (\S+)\n(.*?)```", section, re.DOTALL)
    for section in PAGE.split("\n## ")
}
LOGBOOK = """
    vessel,date,gear,days,pots,hooks,mesh_mm,depth_m,species,catch_kg
    A,2000-01-01,FPO,2,100,,50,10,P,10
    A,2000-01-05,FPO,3,200,,55,12000,P,30
    A,2000-01-09,FPO,4,,,55,10,P,20
    A,2001-01-09,FPO,1,100,,55,10,P,20
    A,2001-01-19,FPO,1,100,,55,10,P,25
    B,2000-02-01,longline,1,,800,,10,P,5
    B,2000-02-02,longline,1,,80000,,10,P,5
"""
LATER = """
[sources.seen]
kind = "sighting"
files = "seen.csv"
[assess.index]
method = "cpue"
factors = ["fishing_year"]
offset = "pot_lifts"
"""


def apply(path, difference):
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    for hunk in difference.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        before = "".join(line[1:] for line in lines if line[0] != "+")
        assert text.count(before) == 1, f"{path.name} no longer has {before}"
        text = text.replace(before, "".join(line[1:] for line in lines if line[0] != "-"))
    path.write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A project that the package loads as it is, and that the changed copy then runs."""
    site = tmp_path_factory.mktemp("site")
    package = shutil.copytree(Path(catchbook.__file__).parent, site / "catchbook")
    for name, difference in (change for changes in EXAMPLES.values() for change in changes):
        apply(package / name, difference)
    project = Project(tmp_path_factory.mktemp("extended"))
    project.load(logbook=LOGBOOK)
    project.ids_before = project.column("select event_id from effort order by line")
    shutil.rmtree(project.folder / "inbox")
    project.write(
        "seen.csv", "date,species,animals,latitude\n2000-03-01,p,3,-30\n2000-03-02,P,1,95\n"
    )
    project.configure((project.folder / "catchbook.toml").read_text() + LATER)

    project.environment = os.environ | {"PYTHONPATH": str(site)}

    def command(*arguments):
        done = project.cli(*arguments, "--json", env=project.environment)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    project.command = command
    command("run")
    return project


@pytest.mark.parametrize(
    "heading",
    ["A logbook field", "A measure of effort", "A correction rule", "A check", "A kind of source"],
)
def test_each_addition_takes_one_file(heading):
    assert len({name for name, _ in EXAMPLES[heading]}) == 1


def test_a_new_field_is_read_from_the_archive_and_changes_no_event_id(extended):
    assert extended.column("select mesh_mm from effort order by line")[:3] == [50, 55, 55]
    assert extended.column("select event_id from effort order by line") == extended.ids_before


def test_a_new_measure_is_imputed_totalled_explained_and_used(extended):
    # The blank takes the mean of 100 and 200.
    assert extended.one("select pots, reported_pots, pot_lifts from effort where line = 4") == (
        150,
        None,
        600,
    )
    totals = "select pot_lifts, reported_pot_lifts, pot_lifts_se > 0 from annual_effort"
    assert extended.one(f"{totals} where gear = 'FPO' and fishing_year = 2000") == (1400, 800, True)
    assert extended.one("select count(*) from store.totals where measure = 'pot_lifts'") == 2
    explained = extended.command("explain", extended.ids_before[2])
    assert [(row["field"], row["value"]) for row in explained["donors"]] == [
        ("pots", 100),
        ("pots", 200),
    ]
    assert "pots" in {row["field"] for row in extended.command("backtest", "--share", "0.5")}
    # 40 kg from 800 uncorrected lifts, and then 45 kg from 200.
    first, second = extended.column(
        "select estimate from estimates where quantity = 'relative_cpue' order by fishing_year"
    )
    assert second / first == pytest.approx(4.5)
    assert "Pot lifts" in (extended.folder / "report.html").read_text(encoding="utf-8")


def test_a_users_field_of_the_same_name_outranks_the_new_built_in(extended, project):
    project.load('[fields]\nmesh_mm = "code"\npots = "effort"', logbook=LOGBOOK)
    before = project.rows("select mesh_mm, pots, reported_pots from effort order by line")
    done = project.cli("run", "--full", "--no-report", env=extended.environment)
    assert done.returncode == 0, done.stderr
    assert project.rows("select mesh_mm, pots, reported_pots from effort order by line") == before
    assert before[2] == ("55", 150, None)


def test_a_new_rule_has_its_values_imputed_and_logged(extended):
    logged = "select old_value, new_value, donor from corrections where rule = 'too_many_hooks'"
    assert extended.one(logged) == (80000, 800, "vessel_year")


def test_a_new_check_flags(extended):
    assert extended.flagged("too_deep") == [3]


def test_a_new_kind_is_stored_counted_checked_and_shown(extended):
    seen = "select species, fishing_year, animals, file, line from sightings order by line"
    assert extended.rows(seen) == [("P", 2000, 3, "seen.csv", 2), ("P", 2000, 1, "seen.csv", 3)]
    assert extended.one("select rows_loaded from files where source = 'seen'") == 2
    assert extended.one("select source, line from flags where rule = 'position_off_globe'") == (
        "seen",
        3,
    )
    assert extended.one("select new_value from changes where source = 'seen'") == 2
