"""The pages on own rules and on trips give the tables that they print."""

import re

import pytest
from support import ROOT

from catchbook.schemas.expressions import FUNCTIONS


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def assert_printed(project, text, view, order):
    (table,) = re.findall(r"^\| event_id .*?\n\n", text, re.DOTALL | re.MULTILINE)
    header, _, *rows = (
        [c.strip() for c in line[1:-1].split("|")] for line in table.strip().splitlines()
    )
    expected = [
        [pytest.approx(float(c)) if c[:1].isdigit() else c or None for c in row] for row in rows
    ]
    found = project.rows(f"select {', '.join(header)} from {view} order by {order}")
    assert [list(row) for row in found] == expected


def test_own_fields_checks_and_rules(project):
    text = page("own")
    project.write("strings.csv", blocks(text, "csv")[0])
    first, *others = blocks(text, "toml")
    project.configure("\n".join([first, *(block.split("\n\n", 1)[1] for block in others)]))
    assert "small_gap" in " ".join(project.run().warnings)
    assert_printed(project, text, "corrections", "event_id, rule")
    assert project.flagged("small_gap") == [4]


def test_the_functions_listed_are_those_allowed():
    for kind, calls in FUNCTIONS.items():
        (row,) = re.findall(rf"^\| {kind} \| (.*)", page("own"), re.MULTILINE)
        assert re.findall(r"`(\w+)`", row) == re.findall(r"(\w+)\(", calls)


def test_trips_and_allocation(project):
    text = page("trips")
    for name, rows in zip(("sets.csv", "landed.csv"), blocks(text, "csv"), strict=True):
        project.write(name, rows)
    project.configure(blocks(text, "toml")[0])
    assert project.run().warnings == []
    assert_printed(project, text, "catch", "event_id, species")
