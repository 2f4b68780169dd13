"""The manual says what the product does."""

import re
import runpy
import shlex
import tomllib

import pytest
import typer
from support import ROOT

import catchbook
from catchbook.cli.app import app
from catchbook.schemas.settings.project import Config

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text(encoding="utf-8"))]


@pytest.mark.parametrize("page", GENERATOR["PAGES"])
def test_generated_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == GENERATOR["render"](page), (
        "run `make docs`"
    )


def test_every_query_gives_rows_on_the_demo(demo):
    assert len(blocks("sql")) >= 12
    for query in blocks("sql"):
        assert len(catchbook.sql(query, demo.folder)), query


def test_every_configuration_is_valid():
    assert [Config.model_validate(tomllib.loads(block)) for block in blocks("toml")]


def test_every_command_flag_and_function_is_listed():
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for name, command in typer.main.get_command(app).commands.items():
        (usage,) = re.findall(rf"^\| `{name}[ `].*", manual, re.MULTILINE)
        flags = {flag for option in command.params for flag in option.opts if flag.startswith("--")}
        assert flags - {"--project"} == set(re.findall(r"--[a-z-]+", usage))
    assert [name for name in catchbook.__all__ if f"`{name}" not in manual] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_tutorial_runs_as_written(project):
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    config = project.folder / "catchbook.toml"
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "csv":
            project.write("trips.csv", block)
        elif language == "toml":
            project.configure(config.read_text() + block)
        elif language == "diff":
            old, new = (line[1:] for line in block.splitlines())
            assert old in config.read_text()
            answered = re.sub(r"# QUESTION:.*\n(#   .*\n)*", "", config.read_text())
            assert "still has a QUESTION on line" in project.run().warnings[0]
            project.configure(answered.replace(old, new))
        for line in block.splitlines() if language == "console" else []:
            result = project.cli(*shlex.split(line)[1:])
            assert (result.returncode, result.stderr) == (0, ""), line
    catch = (project.folder / "jabba" / "catch.csv").read_text().splitlines()
    assert catch[1] == f"2019,{(880 + 950 + 510 + 600) * 0.45359237 / 1000:.10g}"
