"""The example of docs/init.md prints what the page shows."""

import re
import shlex

from support import ROOT


def test_init_shows_what_the_page_does_and_publishes_nothing(project):
    page = (ROOT / "docs" / "init.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    project.write("inbox/sets_2021-03.csv", blocks["csv"])
    result = project.cli(*shlex.split(blocks["console"])[1:])
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.split() == blocks["text"].split()
    draft = (project.folder / "catchbook.toml").read_text(encoding="utf-8")
    assert set(blocks["toml"].splitlines()) <= set(draft.splitlines())
    assert {path.name for path in project.folder.iterdir()} == {"catchbook.toml", "inbox"}
