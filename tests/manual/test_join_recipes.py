"""The page on joined tables gives the tables that it prints."""

import re

import pytest
from support import ROOT


@pytest.mark.parametrize("heading", ["A row a fish", "Sets and counts"])
def test_a_recipe_gives_its_table(project, heading):
    page = (ROOT / "docs" / "joins.md").read_text(encoding="utf-8")
    (text,) = (part for part in page.split("\n## ") if part.startswith(heading))
    for name, rows in re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", text, re.DOTALL):
        project.write(name, rows)
    project.configure(re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0])
    assert project.run().summary["rows"]["rejected"] == 0
    lines = re.findall(r"^\|(.*)\|$", text, re.MULTILINE)
    header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    found = project.rows(
        f"select {', '.join(header)} from effort left join catch using (event_id) order by all"
    )
    assert [list(row) for row in found] == [
        [float(cell) if cell[:1].isdigit() else cell or None for cell in row] for row in rows
    ]
