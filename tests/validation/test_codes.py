"""A code means the same in every table and setting, by any case, alias or name."""

import pytest
from assessing import Assessed, toml

import catchbook

SPECIES = """
    species,name,aliases,group
    SHK,sharks,,
    BT,Blacktip sharks,,SHK
    WS,Weasel sharks,weasel,SHK
    tilstoni,Australian blacktip,,SHK
    sorrah,Spot-tail shark,,SHK
"""
OBSERVED = "event,date,species,catch_kg\n" + "".join(
    f"{n},2020-03-{n:02},{code},{kg * n}\n"
    for n in range(1, 13)
    for code, kg in (("BT", 15), ("sorrah", 4), ("WS", 1))
)
RETURNS = "event,vessel,date,species,form,catch_kg\n1,A,2020-03-04,SHK,,2000\n"
REFERENCE = '[reference]\nspecies = "species.csv"\n'
RULE = '[[apportion]]\nmethod = "observer"\ngroup = "Sharks"\nlinks = "links.csv"\n'


@pytest.fixture
def project(project):
    project.write("species.csv", SPECIES)
    project.write(
        "links.csv", "species,linked_to\nBlacktip sharks,TILSTONI\nweasel,Spot-tail shark\n"
    )
    return project


def test_apportioning_and_shares_follow_the_same_links(project):
    shares = {"method": "species_shares", "draws": 200}
    methods = toml(
        linked=shares | {"links": "links.csv"}, two=shares | {"species": ["Weasel", "bt"]}
    )
    project.load(REFERENCE + RULE + methods, logbook=RETURNS, observer=OBSERVED)
    totals = "select species, catch_kg from annual_catch where catch_kg > 0 order by 1"
    assert project.rows(totals) == [("sorrah", 500), ("tilstoni", 1500)]
    for name, expected in (
        ("linked", {"sorrah": 0.25, "tilstoni": 0.75}),
        ("two", {"BT": 15 / 16, "WS": 1 / 16}),
    ):
        rows = Assessed(project).rows(name, "share")
        assert dict(zip(rows["species"], rows["estimate"], strict=True)) == pytest.approx(expected)
    manifest = catchbook.export(
        "jabba", project.folder / "out", project.folder, species="spot-tail shark"
    )
    assert manifest["species"] == ["sorrah"]


@pytest.mark.parametrize(
    ("key", "content", "problem"),
    [
        (RULE, "species,linked_to\nWS,sorrah\nweasel,BT\n", "links it too"),
        (
            'conversions = "links.csv"',
            "species,form,factor\nWS,trunk,1\nweasel,Trunk,2\n",
            "same species",
        ),
        (
            '[rules]\noverrides = "links.csv"',
            "event,field,species,value,reason\n1,catch_kg,WS,1,a\n1,catch_kg,weasel,2,b\n",
            "decides the same value",
        ),
    ],
)
def test_two_lines_that_name_one_species_differently_are_refused(project, key, content, problem):
    project.write("links.csv", content)
    with pytest.raises(catchbook.ConfigError, match=f"line 3.*{problem}"):
        project.load(REFERENCE + key, logbook=RETURNS)


def test_an_override_takes_effect_once_another_year_makes_its_species_known(project):
    project.write("overrides.csv", "event,field,species,value,reason\n1,catch_kg,ray,7,Docket\n")
    project.load('[rules]\noverrides = "overrides.csv"', logbook=RETURNS)
    assert project.one("select count(*) from flags where rule = 'override_unused'") == 1
    project.write(
        "inbox/logbook_2.csv", "event,vessel,date,species,catch_kg\n2,A,2021-03-04,Ray,1\n"
    )
    project.run()
    assert project.one(
        "select species, catch_kg from catch where event_id = 'logbook:1' and catch_kg < 10"
    ) == ("Ray", 7)


def test_rows_whose_species_differ_only_by_a_space_are_not_duplicates(project):
    rows = [f"A,2000-01-01,{code},10" for code in ("A B", "AB", "ab")]
    project.load(logbook="\n".join(["vessel,date,species,catch_kg", *rows]))
    assert project.one("select rows_loaded, rows_duplicate from files") == (2, 1)


def test_a_new_spelling_in_any_kind_is_joined_on_the_night_that_it_comes(project):
    header = "year,fishery,species,catch_kg\n"
    project.load(landings=f"{header}2001,Trawl,P,1\n2002,Trawl,P,2\n")
    project.write("inbox/landings_2.csv", f"{header}2003,TRAWL,P,4\n")
    project.run()
    assert project.rows("select fishery, sum(catch_kg) from landings group by 1") == [("Trawl", 7)]
