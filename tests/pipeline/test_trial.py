"""A trial reads only the beginning of a large source, in whole rows, and says so."""

import gzip

import pandas as pd
import pytest

from catchbook.ingest.formats.beginning import beginning
from catchbook.pipeline import trial
from catchbook.progress import Progress

ROWS = 'a,b\n1,"x\ny"\n2,"x\ny"\n3,z\n'


@pytest.mark.parametrize(
    ("content", "size", "encoding"),
    [
        (ROWS.encode(), 18, "utf-8"),
        (gzip.compress(ROWS.encode()), 18, "utf-8"),
        (ROWS.encode("utf-16"), 38, "utf-16"),
    ],
    ids=["plain", "gzip", "utf-16"],
)
def test_a_file_is_not_cut_inside_a_cell(project, content, size, encoding):
    path, target = project.write("file", content), project.folder / "start"
    assert beginning(path, size, target).read_text(encoding) == 'a,b\n1,"x\ny"\n'
    assert beginning(path, 1000, target) == path


def test_a_parquet_file_is_cut_to_its_first_rows(project):
    pd.DataFrame({"a": range(100)}).to_parquet(path := project.folder / "file")
    first = pd.read_parquet(beginning(path, 60, project.folder / "start")).a.tolist()
    assert 0 < len(first) < 100
    assert first == list(range(len(first)))


def test_a_source_that_was_cut_short_is_marked(project, monkeypatch):
    monkeypatch.setattr(trial, "ALLOWANCE", 40)
    for name, kg in (("large1", 1000.5), ("large2", 2000), ("small", 3)):
        project.write(
            f"{name}.csv", f"year,species,catch_kg\n2020,COD,{kg}\n" + "\n" * (kg > 9) * 9
        )
    sources = ("large", "small")
    project.configure(
        "".join(f'[sources.{n}]\nkind = "landings"\nfiles = "{n}*"\n' for n in sources)
    )
    found = trial.trial(project.folder, Progress())
    assert [(r.is_whole, r.species[0]["kg"]) for r in found] == [(False, 1000.5), (True, 3)]
