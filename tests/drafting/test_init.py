"""Drafting a configuration from a user's files."""

import tomllib

import pytest

import catchbook


def draft(project, content, name="data.csv"):
    path = catchbook.init(project.write(name, content), project.folder)
    (source,) = tomllib.loads(path.read_text(encoding="utf-8"))["sources"].values()
    return source, path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("logbook", "Boat;Trip date;Spp;Landed (lb)\nA;23.04.2005;P;1,5\n"),
        (
            "logbook",
            "Title\n\nYEAR,MONTH,VESSEL,METHOD,BLOCKX,BDAYS,HOURS,HOOKS,SHOTS,NETLEN,SPECIES,LIVEWT\n2000,1,A,GN,31150,1,1,,1,100,P,1\n",
        ),
        ("observer", "Shot,Date,Species,Length,Fate\n1,2005-04-23,P,80,kept\n"),
        ("tag_release", "TagNo,RelDate,RecDate\n1,2005-04-23,2006-04-23\n"),
        ("tag_recapture", "Tag,Date,Vessel\n1,2005-04-23,A\n"),
        ("survey", "Tow,Year,Month,Day,Stratum,Species,Catch\n1,2005,4,23,a,P,1\n"),
        ("landings", "Year,4B,3CD,Total\n2005,1,2,3\n"),
        ("specimen", "Species,TL (mm),Sex,Mature\nP,800,F,y\n"),
    ],
)
def test_the_draft_finds_the_kind_and_runs_unedited(project, kind, content):
    assert draft(project, content)[0]["kind"] == kind
    assert project.run().summary["rows"]["loaded"] == 1


def test_a_unit_is_taken_from_the_header_or_marked_as_a_guess(project):
    source, text = draft(project, 'Boat,Date,Soak,"Landed (lb)",Depth\nA,2005-04-23,90,100,-99\n')
    assert source["columns"]["catch_kg"] == {"column": "Landed (lb)", "unit": "lb"}
    assert source["columns"]["hours_per_shot"]["unit"] == "min?"
    assert source["columns"]["depth_m"]["missing"] == ["-99"]
    assert all(
        "guess" in line for line in text.splitlines() if line.startswith(("vessel", "species"))
    )
    assert 'The unit "min?" of hours_per_shot' in " ".join(project.run().warnings)


def test_totals_are_not_taken_for_an_area(project):
    source, _ = draft(project, "Year,4B,3CD,Total,Percent not assigned\n2005,1,2,3,0\n")
    assert list(source["area_columns"]) == ["4B", "3CD"]


def test_files_with_one_header_are_one_source(project):
    paths = [
        project.write(f"log {n}.csv", f"vessel,date,species,catch_kg\nA,200{n}-01-01,P,1\n")
        for n in (1, 2)
    ]
    result = project.cli("init", *map(str, paths), str(project.write("fish.csv", "length_cm\n1\n")))
    assert result.returncode == 0
    assert [(s["source"], s["files"]) for s in project.run().summary["sources"]] == [
        ("fish", 1),
        ("log", 2),
    ]
    with pytest.raises(catchbook.ConfigError, match="exists, and was left alone"):
        catchbook.init(paths, project.folder)
