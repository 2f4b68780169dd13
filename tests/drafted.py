"""Drafts a project from invented files, as a user would."""

import re
import tomllib
from collections import Counter

from support import read

from catchbook.drafting.draft import write_draft


class Drafted:
    def __init__(self, project, files):
        """`files` is one file's content, or a table of name = content."""
        files = files if isinstance(files, dict) else {"data.csv": files}
        self.project = project
        draft = write_draft([project.write(*file) for file in files.items()], project.folder)
        self.text, self.questions = draft.path.read_text("utf-8"), "\n".join(draft.questions)
        self.first = project.folder / next(iter(files))

    @property
    def sources(self):
        return tomllib.loads(self.text).get("sources", {})

    @property
    def source(self):
        (source,) = self.sources.values()
        return source

    def uncomment(self, start):
        self.text, count = re.subn(rf"(?m)^# (?={re.escape(start)})", "", self.text)
        assert count == 1
        self.project.configure(self.text)

    def totals(self, field="catch_kg"):
        """By species, as the reader gives them under the draft of one file."""
        keys = {key: value for key, value in self.source.items() if key != "files"}
        rows, faults = read(self.first.read_bytes(), fields=f"species {field}", **keys)
        assert faults == []
        totals = Counter()
        for species, amount in rows:
            totals[species] += amount or 0
        return dict(totals)
