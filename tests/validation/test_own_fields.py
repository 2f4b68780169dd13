"""A user's fields and totals of effort are treated as the built-in ones are."""

import re

import pytest

import catchbook

POTS = """
    event,vessel,date,gear,days,pots,kw,target,select,species,catch_kg,value
    1,A,2000-01-01,FPO,2,100,50,crab,a,P,10,70
    1,A,2000-01-01,FPO,2,100,50,crab,a,P,5,30
    2,A,2000-01-05,FPO,3,200,50,CRAB,b,P,30,200
    3,A,2000-01-09,FPO,4,,50,crab,c,P,20,
    4,B,2000-01-09,OTB,1,,300,cod,d,Q,20,15
"""
OWN = """
    [fields]
    target = "code"
    select = "text"
    kw = "number"
    pots = { type = "effort", gears = ["fpo"] }
    value = { type = "number", of = "catch" }

    [effort]
    kw_days = "kw * days"
    pot_lifts = "pots * days"
    thousand_lifts = "pot_lifts / 1000"
"""


def test_an_effort_field_is_imputed_logged_explained_and_totalled(project):
    assert project.load(OWN, logbook=POTS).warnings == []
    # The blank takes the mean of 100 and 200. The trawl needs no pots.
    assert project.rows(
        "select pots, reported_pots, pot_lifts, reported_pot_lifts, kw_days, thousand_lifts, "
        "is_corrected from effort order by event"
    ) == [
        (100, 100, 200, 200, 100, 0.2, False),
        (200, 200, 600, 600, 150, 0.6, False),
        (150, None, 600, None, 200, 0.6, True),
        (None, None, None, None, 300, None, False),
    ]
    assert project.rows("select field, new_value, rule, donor from corrections") == [
        ("pots", 150, "effort_missing", "vessel_year")
    ]
    # Two donors with a standard deviation of 70.7 predict a third within 70.7 x sqrt(1.5).
    assert project.one(
        "select pot_lifts, reported_pot_lifts, pot_lifts_se, days, kw_days from annual_effort "
        "where gear = 'FPO'"
    ) == (1400, 800, pytest.approx(4 * 7500**0.5), 9, 450)
    assert list(catchbook.explain("3", project.folder)["donors"]["value"]) == [100, 200]
    assert "pots" in set(catchbook.backtest(project.folder, share=0.5)["field"])
    assert project.one("select new_value from changes where measure = 'pot_lifts'") == 1400


def test_codes_text_and_fields_of_the_catch_are_columns_of_their_views(project):
    project.load(OWN, logbook=POTS)
    assert project.rows('select target, "select" from effort order by event') == [
        ("crab", "a"),
        ("crab", "b"),
        ("crab", "c"),
        ("cod", "d"),
    ]
    assert project.column("select value from catch order by event_id") == [100, 200, None, 15]
    assert project.rows("from respellings") == [("target", "CRAB", "crab")]


def test_the_model_imputes_it_and_an_outlier_is_flagged(project):
    rows = [
        f"{vessel},2000-{1 + n // 28:02}-{1 + n % 28:02},{pots},P,1"
        for vessel, pots in (("A", 40), ("B", 400))
        for n in range(40)
    ]
    rows += ["A,2000-06-01,,P,1", "B,2000-01-30,40000,P,1"]
    log = "\n".join(["vessel,date,pots,species,catch_kg", *rows])
    project.load('[fields]\npots = "effort"\n[rules]\nimputation = "model"', logbook=log)
    assert project.one("select field, new_value, donor from corrections") == (
        "pots",
        pytest.approx(40, rel=0.25),
        "model",
    )
    assert project.one("select message from flags where rule = 'effort_outlier'").startswith(
        "pots of 40000"
    )


def test_observers_give_it_and_every_kind_has_it(project):
    project.load(
        OWN,
        logbook=POTS,
        observer="vessel,date,gear,pots,species\nA,2000-03-01,FPO,120,P\n",
        tag_release="tag,date,target\nT,2000-01-01,x\n",
        tag_recapture="tag,date,target\nT,2000-02-01,y\n",
    )
    assert project.one("select new_value, donor from corrections") == (120, "observer")
    assert project.one("select pots from observations") == 120
    assert project.one("select target from tag_releases") == "x"
    assert project.one("select target from tag_recaptures") == "y"


def test_it_names_an_event_only_when_it_is_mapped_or_listed(project):
    log = "vessel,date,string,species,catch_kg\nA,2000-01-01,1,P,1\nA,2000-01-01,2,Q,1\n"
    project.load(logbook=log)
    before = project.column("select event_id from effort")
    project.load('[fields]\nstring = "code"', logbook=log)
    assert project.column("select event_id from effort") == before
    assert project.flagged("field_differs") == [2]
    for keys in ('columns.string = "string"', 'one_event_per = ["vessel", "date", "string"]'):
        project.load('[fields]\nstring = "code"', keys, logbook=log)
        assert project.column("select string from effort order by line") == ["1", "2"]


def test_a_field_may_change_its_type_or_go_and_a_new_total_revises_nothing(project):
    log = POTS + "    5,A,2001-01-09,FPO,4,10,50,crab,c,P,20,\n"
    project.load('[fields]\nkw = "code"', logbook=log)
    assert project.one("select min(kw) from effort") == "300"
    run = project.load(OWN.replace("pots = {", "# ").split("pot_lifts")[0], logbook=log)
    assert project.one("select min(kw), sum(kw_days) from effort") == (50, 950)
    assert (run.summary["revised_years"], project.rows("from changes")) == ([], [])
    project.load(logbook=log)
    assert "kw" not in catchbook.sql("from effort", project.folder)


def test_a_fault_in_its_cell_is_named_as_the_user_names_it(project):
    project.load(OWN, logbook=POTS.replace("4,,50", "4,1e9,50"))
    line, message = project.one("select line, message from flags where rule = 'unreadable_value'")
    assert (line, message.partition(" was")[0]) == (5, 'The pots "1e9"')


def test_hooks_set_days_and_numbers_are_totalled(project):
    project.load(
        logbook="""
        vessel,date,gear,days,shots_per_day,hooks,species,catch_count
        A,2000-01-01,longline,2,3,100,P,7
        A,2000-01-05,longline,1,1,50,P,4
        """
    )
    assert project.one("select days, hooks_set from annual_effort") == (3, 650)
    assert project.one("select catch_count, catch_kg from annual_catch") == (11, None)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('[fields]\nhooks = "number"', "fields.hooks: A built-in column has this name"),
        ('[fields]\nreported_days = "number"', "A built-in column has this name"),
        ('[fields]\n"Mesh size" = "number"', "Use small letters"),
        ('[fields]\nkw = "float"', "fields.kw.*is not allowed"),
        ('[fields]\nkw = { type = "number", gears = "OTB" }', "gears applies"),
        ('[fields]\nkw = "number"\n[effort]\nkw = "days"', "both have this name"),
        ('[effort]\nlifts = "potts * days"', 'line 2: effort.lifts: There is no column "potts"'),
        ('[effort]\nlifts = "gear"', "a total is a number"),
        ('[effort]\nlifts = "(select 1)"', "It has a query"),
    ],
)
def test_a_wrong_definition_is_refused_by_its_key(project, toml, message):
    project.configure(toml)
    with pytest.raises(catchbook.ConfigError, match=re.compile(message)):
        project.run()
