"""Slips of unit, sign and spelling are found in every kind of record, and sound records gain no flag."""

import pytest

# For each kind, columns that make a row valid. {n} numbers the rows.
ROWS = {
    "logbook": ("event,vessel,date,species,catch_kg", "{n},V,2020-01-{day},P,{kg}"),
    "observer": ("event,date,species,catch_kg", "{n},2020-01-{day},P,{kg}"),
    "survey": ("event,date,species,catch_kg", "{n},2020-01-{day},P,{kg}"),
    "landings": ("trip,date,species,catch_kg", "{n},2020-01-{day},P,{kg}"),
    "specimen": ("species,weight_kg", "P,{kg}"),
    "tag_release": ("tag,date,species", "{n},2020-01-{day},P"),
    "tag_recapture": ("tag,date,species", "{n},2020-02-{day},P"),
}
PLACED = ["logbook", "observer", "survey", "tag_release", "tag_recapture"]
MEASURED = ["observer", "specimen", "tag_release", "tag_recapture"]


def flags(project, kind, header, cells, weights=None, toml=""):
    """The lines that each check flags, when each row has one of `cells` added."""
    columns, row = ROWS[kind]
    rows = [
        ",".join(filter(None, [row.format(n=n, day=f"{n + 1:02}", kg=kg), str(cell)]))
        for n, (cell, kg) in enumerate(zip(cells, weights or [1] * len(cells), strict=True))
    ]
    project.load(toml, **{kind: "\n".join([",".join(filter(None, [columns, header])), *rows])})
    found = "select rule, list(line order by line) from flags where rule <> 'recapture_without_release' group by 1"
    return dict(project.rows(found))


@pytest.mark.parametrize("kind", PLACED)
def test_a_lost_sign_is_flagged(project, kind):
    places = [f"{-44 - n / 10},{-60 - n / 10}" for n in range(18)]
    found = flags(project, kind, "latitude,longitude", [*places, "44.5,-60.5", "-44.5,60.5"])
    assert found == {"position_sign": [20, 21]}


@pytest.mark.parametrize(
    "places",
    [
        [f"{n - 3.5},55" for n in range(20)],
        [f"56,{n - 3.5}" for n in range(20)],
        [f"-17,{(n + 164.5 + 180) % 360 - 180}" for n in range(20)],
        [*["-44,170"] * 18, "-20,-120", "10,60"],
    ],
)
def test_a_fleet_that_fishes_on_both_sides_is_not(project, places):
    assert flags(project, "survey", "latitude,longitude", places) == {}


@pytest.mark.parametrize("kind", MEASURED)
def test_a_length_in_millimetres_or_metres_is_flagged(project, kind):
    lengths = [*range(37, 55), 420, 0.45]
    assert flags(project, kind, "length_cm", lengths, [""] * 20) == {"length_outlier": [20, 21]}


def test_a_few_adults_among_juveniles_are_not(project):
    assert flags(project, "specimen", "length_cm", [*range(10, 28), 60, 75], [""] * 20) == {}


@pytest.mark.parametrize("kind", ["logbook", "observer", "survey", "landings", "specimen"])
def test_a_weight_in_grams_is_flagged(project, kind):
    lengths = range(40, 60)
    weights = [1e-5 * cm**3 * (1000 if cm == 50 else 1) for cm in lengths]
    header, cells = ("length_cm", lengths) if kind in MEASURED else ("", [""] * 20)
    found = flags(project, kind, header, cells, weights)
    assert found
    assert all(lines == [12] for lines in found.values())


def test_a_numeric_code_is_matched_to_the_table_whatever_its_separators_and_zeros(project):
    project.write("species.csv", "species\n37018001\n007\n01\n001\n")
    spellings = ["37018001", "37 018 001", "37-018-001", '"37,018,001"', "37.018.001", "7", "1"]
    rows = [f"2020,{spelling},1" for spelling in spellings]
    project.load(
        '[reference]\nspecies = "species.csv"', landings="\n".join(["year,species,catch_kg", *rows])
    )
    # 1 could be 01 or 001, so it stays.
    assert project.rows("select species, sum(catch_kg) from landings group by 1 order by 1") == [
        ("007", 1),
        ("1", 1),
        ("37018001", 5),
    ]
    assert project.flagged("unknown_species") == [8]


def test_without_a_table_such_codes_are_pointed_out(project):
    project.load(landings='year,species,catch_kg\n2020,37018001,1\n2020,"37,018,001",1\n')
    assert project.column("select rule from flags") == ["similar_codes"]


def test_a_day_in_port_gets_no_effort_and_an_empty_tow_keeps_its_own(project):
    project.load(
        source='species_columns = { P = "P" }',
        logbook="""
        vessel,date,days,shots_per_day,hours_per_shot,depth_m,P
        A,2020-01-01,1,1,2,50,10
        A,2020-01-02,1,1,4,50,0
        A,2020-01-03,0,0,0,,0
        A,2020-01-04,1,0,0,,
        A,2020-01-05,,,,,0
        A,2020-01-06,1,1,0,50,0
        A,2020-01-07,1,1,0,50,7
        A,2020-01-08,,,,50,0
        """,
    )
    assert project.column("select line from effort where exclusion = 'not_fished' order by 1") == [
        4,
        5,
        6,
    ]
    # The last three fished, and take the mean of 2 and 4 hours.
    assert project.one("select hours_fished from annual_effort") == 15
