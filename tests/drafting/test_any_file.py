"""Whatever a file's name, headers and cells are, its draft is a valid configuration that finds it."""

import csv
import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import catchbook
from catchbook.ingest.inbox import files_of_tables
from catchbook.pipeline.files.reading import project_patterns
from catchbook.pipeline.project import Project

AWKWARD = st.text(" \"'\\#=[]{}.,;*?%$-_/\n\t\x7f\x1b\u2028é漢🐟aZ1", min_size=1, max_size=5)
DATES, NUMBERS = ["2021-03-14", "2021-03-15", "14/03/2021"], ["1", "2", "40", "0", "-9", "3.5", ""]
NUMERIC = (
    "Trip|Haul|Tag|Stratum|Month|Day|Hours|Days|Traps|Hooks|Lat|Lon|Length|Total|Number|Weight"
    "|catch_kg|Catch (t)|Cod kg|Cod no|Hake kg|2019|2020|Jan|Feb|4B|3CD|event|depth_m"
)
CELLS = {
    "Date": DATES,
    "Recapture date": DATES,
    "Year": ["2020", "2021"],
    "Vessel": ["A", "B", ""],
    "Species": ["COD", "it's", "Empty hook"],
    "Fate": ["kept", "discarded 'x'"],
    "Unit": ["kg", 'b"ox'],
    "Sex": ["F", '"'],
    **dict.fromkeys(NUMERIC.split("|"), NUMBERS),
}
# Each is filled out with other columns, so that every layout is met.
STARTS = [
    [],
    ["Vessel", "Date", "Species", "Weight"],
    ["Vessel", "Date", "Cod kg", "Hake kg"],
    ["Haul", "Species", "Weight", "Length"],
    ["Haul", "Vessel", "Date"],
    ["Species", "2019", "2020"],
    ["Year", "4B", "3CD"],
    ["Tag", "Date"],
]


@st.composite
def tables(draw):
    names = draw(st.sampled_from(STARTS)) + draw(st.lists(st.sampled_from(list(CELLS)), max_size=5))
    names = list(dict.fromkeys(names))
    dress = st.just("") | st.just("") | AWKWARD
    headers = [draw(dress) + name + draw(dress) for name in names] + [draw(AWKWARD), "Remarks"]
    cells = [*(st.sampled_from(CELLS[name]) for name in names), st.sampled_from(NUMBERS), AWKWARD]
    return [headers, *draw(st.lists(st.tuples(*cells), min_size=1, max_size=4))]


NAMES = st.lists(
    st.sampled_from([*"[]'#=~ .-_é漢{}!", "log", "2021", "01", "Jan", "Q1", "species", "discards"]),
    min_size=1,
    max_size=4,
).map(lambda parts: "".join(parts).lstrip(".~") + "x.csv")


@settings(max_examples=80)
@given(st.dictionaries(NAMES, tables(), min_size=1, max_size=2))
def test_the_draft_always_parses_and_finds_its_files(files):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, rows in files.items():
            with (folder / file).open("w", encoding="utf-8", newline="") as stream:
                csv.writer(stream).writerows(rows)
        try:
            draft = catchbook.init([folder / file for file in files], folder)
        except catchbook.ConfigError as refusal:
            assert any(file in str(refusal) for file in files)  # noqa: PT017
            assert not (folder / "catchbook.toml").exists()
            return
        config = Project.open(folder).config
        found = files_of_tables(project_patterns(config), folder, config.reference_files)
        assert {key for key, _, _ in found} >= config.sources.keys(), draft.read_text("utf-8")
