"""Small files as people keep them, each with its right answer. They are in `tests/cases/files`."""

import json
import re
import shutil
import tomllib
from datetime import date

import pytest
from support import ROOT, Project

pytestmark = pytest.mark.xdist_group("cases")

FOLDER = ROOT / "tests" / "cases" / "files"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))
# Cases share a project, and so a run, unless they need these settings.
PROJECTS = {None: "", "july": 'fishery.year_start_month = 7\nreference.species = "species.csv"\n'}
VIEWS = (
    *("effort", "catch", "annual_effort", "annual_catch", "survey_tows", "landings"),
    *("flags", "rejects", "files"),
)


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {inline(v)}' for key, v in value.items()) + "}"
    return json.dumps(value)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    found = {}
    for key, config in PROJECTS.items():
        project = Project(shutil.copytree(FOLDER, tmp_path_factory.mktemp("cases") / "project"))
        for name, case in CASES.items():
            if case.get("project") == key:
                config += f"sources.{name} = {inline(case['source'] | {'files': f'{name}.*'})}\n"
            if case.get("project") == key and case.get("index"):
                index = {"method": "survey_index", "species": ["COD"], "sources": [name]}
                config += f"assess.{name} = {inline(index | {'draws': 100})}\n"
        project.configure(config)
        found[key] = project, project.run()
    return found


def plain(value):
    if isinstance(value, float):
        return round(value, 6)
    return "" if value is None else str(value) if isinstance(value, date) else value


@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_its_known_answer(runs, name):
    case = CASES[name]
    project, run = runs[case.get("project")]
    own = [f"{view} as (from main.{view} where source = '{name}')" for view in VIEWS]
    own.append(f"estimates as (from main.estimates where assessment = '{name}')")
    assert case.keys() & {"check", "warns"}
    for check in case.get("check", []):
        rows = project.rows(f"with {', '.join(own)} {check['sql']}")
        assert [list(map(plain, row)) for row in rows] == check["gives"], check["sql"]
    if "warns" in case:
        assert any(re.search(f"{name}.*{case['warns']}", warning) for warning in run.warnings)
