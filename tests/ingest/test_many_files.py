"""Small files are converted together, and must come out as if each were read alone."""

import pytest
from support import Project

from catchbook.ingest.bundles import Bundle

LONG = "vessel,date,hours_per_shot,species,catch_kg\n"
WIDE = "vessel,date,hours_per_shot,P,Q\n"
SOURCES = """
    sources.long = { kind = "logbook", files = "long_*" }
    sources.wide = { kind = "logbook", files = "wide_*", species_columns = { P = "P", Q = "Q" } }
    sources.fish = { kind = "specimen", files = "fish_*" }
"""
PLAIN = {
    name: content
    for n in range(1, 10)
    for name, content in {
        # Each file starts with the event that the one before ends with, and so supersedes it.
        f"long_{n}.csv": f"{LONG}A,2000-01-0{n},4,P,1\n\nA,2000-01-{n + 1:02},4,P,{n}\n",
        f"wide_{n}.csv": f"{WIDE}B,2000-02-0{n},4,1,2\nB,2000-02-0{n},4,1,{n}\n",
        f"fish_{n}.csv": f"length_cm,sex\n{n},F\n-{n},M\n{n},X\n",
    }.items()
} | {
    "long_a.csv": f'{LONG}C,2000-03-01,4,P,heavy\nC,2000-03-01\nC,2000-03-02,4,"P\nQ",-1\n',
    "long_b.csv": LONG,
    "long_c.csv": "catch_kg,species,date,vessel\n5,P,2000-03-03,C\n5,p ,2000-03-03,C\n",
    "long_d.csv": f'{LONG}D,2000-03-01,4,P,"open\n',
    "long_e.csv": LONG.replace(",", ";") + "E;2000-03-01;4,5;P;1.000\n",
}
# Each of these stops its bundle, whose files are then read singly.
TROUBLE = {
    "long_f.csv": f"{LONG}F,13/03/2000,4,P,1\nF,01/03/2000,4,P,1\n",
    "long_g.csv": f"{LONG}G,03/13/2000,4,P,1\nG,01/03/2000,4,P,1\n",
    "wide_a.csv": f"{WIDE}H,2000-03-01,4,1,2\nvessel,date,hours_per_shot,Q,P\n",
}


@pytest.mark.parametrize("files", [PLAIN, PLAIN | TROUBLE], ids=["plain", "troubled"])
def test_bundled_files_give_what_single_files_do(tmp_path, monkeypatch, files):
    bundled, single = Project(tmp_path / "bundled"), Project(tmp_path / "single")
    for project in (bundled, single):
        project.configure(SOURCES)
        for name, content in files.items():
            project.write(name, content)
    sizes, convert = [], Bundle.convert
    monkeypatch.setattr(Bundle, "convert", lambda b: sizes.append(len(b.files)) or convert(b))
    bundled.run()
    assert max(sizes) > 9
    monkeypatch.setattr("catchbook.warehouse.store.files._MANY_FILES", 1000)
    single.run()
    assert bundled.snapshot() == single.snapshot()

    counts = (
        "select rows_read, rows_loaded, rows_duplicate, rows_superseded, rows_rejected from files"
    )
    assert bundled.one(f"{counts} where file = 'long_3.csv'") == (2, 1, 0, 1, 0)
    assert bundled.one(f"{counts} where file = 'long_c.csv'") == (2, 1, 1, 0, 0)
    assert bundled.one(f"{counts} where file = 'wide_2.csv'") == (2, 1, 1, 0, 0)
    assert (
        bundled.one("select line from effort where file = 'long_9.csv' order by 1 desc limit 1")
        == 4
    )
    rejected = "select line from rejects where file = 'long_a.csv' order by 1"
    assert bundled.column(rejected) == [2, 3, 4]
    assert bundled.one("select hours_per_shot from effort where vessel = 'E'") == 4.5
