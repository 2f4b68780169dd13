"""Whole weight and apportioning, on returns small enough to work by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Project

import catchbook

FLEET = (
    '[[apportion]]\nmethod = "fleet"\ngroup = "other"\nspecies = ["gummy", "dusky", "whiskery"]\n'
)
USUAL = {
    "vessel": "A",
    "year": 2000,
    "month": 1,
    "area": "1",
    "region": "West",
    "gear": "gillnet",
    "latitude": -32,
}


def returns(*events):
    """Each event is its departures from the usual, and its catch by species. Events count from 1."""
    rows = [",".join(["event", *USUAL, "species", "catch_kg"])]
    for number, event in enumerate(events, 1):
        place = [number, *(event.get(key, usual) for key, usual in USUAL.items())]
        rows += [
            ",".join(map(str, [*place, *item])) for item in event.items() if item[0] not in USUAL
        ]
    return "\n".join(rows) + "\n"


def catch(project, event):
    rows = project.rows(
        f"select species, catch_kg from catch where event_id = 'logbook:{event}' and catch_kg > 0"
    )
    return pytest.approx(dict(rows))


def donor(project, event):
    return project.one(
        f"select distinct donor, donor_count from corrections where event_id = 'logbook:{event}'"
    )


def split_events(project):
    return project.column(
        "select distinct event_id[9:]::int from corrections where rule like 'apportion%' order by 1"
    )


def test_a_lumped_return_takes_the_summed_weights_of_accurate_ones(project):
    project.load(
        FLEET,
        logbook=returns(
            {"other": 200, "snapper": 7},
            {"vessel": "B", "gummy": 300, "dusky": 100},
            {"vessel": "C", "gummy": 300, "dusky": 200, "other": 100},
            {"vessel": "D", "gear": "longline", "whiskery": 900},
        ),
    )
    assert catch(project, 1) == {"gummy": 120, "dusky": 60, "other": 20, "snapper": 7}
    assert project.rows(
        "select species, old_value, new_value, rule from corrections order by 1"
    ) == [
        ("dusky", 0, 60, "apportion_fleet"),
        ("gummy", 0, 120, "apportion_fleet"),
        ("other", 200, 20, "apportion_fleet"),
    ]
    assert donor(project, 1) == ("area_month", 2)
    assert catchbook.explain("1", project.folder)["donors"][
        ["vessel", "value"]
    ].values.tolist() == [["B", 400], ["C", 600]]
    # Gummy residuals are +60 and -60 kg; the squared weights are 0.52 of the squared sum.
    event_variance = 7200 / (520_000 * 0.48)
    assert project.one(
        "select reported_kg, catch_se_kg from annual_catch where species = 'gummy'"
    ) == (
        600,
        pytest.approx(200 * (event_variance * 1.52) ** 0.5),
    )


def test_which_returns_are_inaccurate(project):
    project.load(
        FLEET + 'catch_all = "dusky"',
        logbook=returns(
            {"gummy": 700, "whiskery": 200, "dusky": 100},
            {"gummy": 50, "whiskery": 50},
            {"gummy": 33, "whiskery": 33, "other": 34},
            {"gummy": 52, "whiskery": 48},
            {"gummy": 100},
            {"dusky": 100},
            {"gummy": 50, "whiskery": 50, "other": 5},
            {"other": 100, "gummy": ""},
        ),
    )
    assert split_events(project) == [2, 3, 6]


def test_expected_and_exempting_species_apply_by_region_and_period(project):
    project.load(
        FLEET + 'expected = [{ species = ["gummy"], regions = ["West"], from_year = 2000 }]\n'
        'exempting = [{ species = ["dogfish"] }]',
        logbook=returns(
            {"gummy": 70, "dusky": 30},
            {"dusky": 100},
            {"dusky": 100, "region": "South"},
            {"dusky": 100, "year": 1999},
            {"other": 100, "dogfish": 5},
        ),
    )
    assert split_events(project) == [2]


def test_donors_widen_from_area_and_month_to_region_and_year(project):
    project.load(
        FLEET,
        logbook=returns(
            {"gummy": 100},
            {"month": 2, "area": "2", "dusky": 300},
            {"month": 2, "other": 10},
            {"month": 2, "area": "3", "other": 10},
            {"month": 3, "area": "3", "other": 10},
            {"year": 2001, "other": 10},
        ),
    )
    assert [donor(project, n) for n in (3, 4, 5)] == [
        ("area_year", 1),
        ("region_month", 1),
        ("region_year", 2),
    ]
    assert [catch(project, n) for n in (3, 4, 5, 6)] == [
        {"gummy": 10},
        {"dusky": 10},
        {"gummy": 2.5, "dusky": 7.5},
        {"other": 10},
    ]
    assert project.flagged("no_share_donor") == [7]


def test_shrinkage_keeps_one_donor_from_deciding_a_block(project):
    others = [{"area": "2", "month": month, "dusky": 100} for month in (2, 3, 4)]
    project.load(
        FLEET + 'shrinkage = 3\ndonors = ["area_month", "region_year"]',
        logbook=returns({"other": 160}, {"gummy": 100}, *others),
    )
    # A quarter of the one donor's 100 % gummy, and three quarters of the region's 25 %.
    assert catch(project, 1) == {"gummy": 70, "dusky": 90}


def test_a_vessel_that_never_names_a_species_in_its_range(project):
    project.write("species.csv", "species,min_latitude\nsandbar,-34\n")
    project.load(
        '[reference]\nspecies = "species.csv"\n[[apportion]]\nmethod = "unnamed"\ngroup = "other"\nspecies = "sandbar"',
        logbook=returns(
            {"gummy": 500, "other": 100},
            {"vessel": "B", "sandbar": 60, "other": 10, "gummy": 900},
            {"vessel": "C", "other": 30},  # names it in another month
            {"vessel": "C", "month": 2, "sandbar": 100},
            {"month": 3, "other": 100},
            {"month": 4, "latitude": -35, "other": 100},
        ),
    )
    assert split_events(project) == [1, 5]
    assert catch(project, 1) == {"gummy": 500, "sandbar": 60, "other": 40}
    assert catch(project, 5) == {"sandbar": 80, "other": 20}


def test_observer_shares_link_species_and_spread_the_minor_ones(project):
    project.write(
        "links.csv",
        "species,linked_to,min_latitude,max_latitude\nblacktip,tilstoni,-22.7,\nblacktip,limbatus,,-22.7\ncarpet,other,,\n",
    )
    project.load(
        '[[apportion]]\nmethod = "observer"\ngroup = "other"\nlinks = "links.csv"\n'
        'species = ["tilstoni", "limbatus", "milk", "hammerhead"]\nspread_over = ["tilstoni", "limbatus", "milk"]',
        logbook=returns({"other": 1000, "milk": 5}, {"region": "South", "area": "2", "other": 10}),
        observer="""
            event,year,region,latitude,species,catch_kg,fate
            1,2000,West,-20,blacktip,30,retained
            1,2000,West,-20,milk,10,
            2,2000,West,-20,hammerhead,40,retained
            2,2000,West,-20,carpet,20,retained
            2,2000,West,-20,milk,500,Discarded
            2,2000,West,-20,mackerel,500,retained
            3,1995,South,-25,blacktip,9,retained
        """,
    )
    assert catch(project, 1) == {"tilstoni": 450, "milk": 155, "hammerhead": 400}
    assert catch(project, 2) == {"limbatus": 10}
    assert [donor(project, n) for n in (1, 2)] == [("region_year", 2), ("region", 1)]
    assert list(catchbook.explain("logbook:1", project.folder)["donors"]["value"]) == [40, 60]


def test_survey_and_fixed_shares_apply_in_turn_and_uplift_comes_last(project):
    project.load(
        '[rules]\nprofile = "wa_gillnet"\n'
        '[[apportion]]\nmethod = "fixed"\ngroup = "dogfish"\nshares = { gulper = 0.4 }\n'
        '[[apportion]]\nmethod = "survey"\ngroup = "gulper"\nspecies = ["harrissoni", "uyato"]',
        logbook=returns({"year": 1985, "dogfish": 1000}),
        survey="event,year,species,catch_kg\n1,1976,harrissoni,10\n2,1976,uyato,30\n",
    )
    assert catch(project, 1) == {"dogfish": 630, "harrissoni": 105, "uyato": 315}


def test_an_override_keeps_a_return_from_being_split(project):
    project.write(
        "o.csv",
        "event,field,species,value,reason\n1,catch_kg,other,keep as reported,Wobbegongs\n2,catch_kg,gumy,5,x\n",
    )
    project.load(
        '[rules]\noverrides = "o.csv"\n' + FLEET, logbook=returns({"other": 9}, {"gummy": 7})
    )
    assert [catch(project, n) for n in (1, 2)] == [{"other": 9}, {"gummy": 7}]
    assert project.flagged("override_unused") == [None]


def test_a_mistyped_rule_is_warned_of(project):
    result = project.load(
        FLEET + 'regions = "Wets"', logbook=returns({"other": 9, "gummy": 1, "dusky": 3})
    )
    assert project.flagged("apportion_unmatched") == [None, None]
    assert "apportion_unmatched" in result.warnings[0]


def test_whole_weight_from_form_with_fins_and_livers_counted_once(project):
    project.write(
        "factors.csv", "species,form,factor\n,trunk,1.5\ndusky,trunk,1.6\n,fins,20\n,liver,5\n"
    )
    project.load(
        '[reference]\nconversions = "factors.csv"',
        logbook="""
            event,vessel,date,species,form,catch_kg
            1,A,2000-01-01,dusky,Trunk,100
            1,A,2000-01-01,dusky,fins,5
            1,A,2000-01-01,dusky,whole,7
            1,A,2000-01-01,gummy,trunk,10
            2,A,2000-01-02,dusky,fins,5
            2,A,2000-01-02,dusky,liver,8
            3,A,2000-01-03,dusky,fillet,9
        """,
    )
    assert [catch(project, n) for n in (1, 2, 3)] == [
        {"dusky": 167, "gummy": 15},
        {"dusky": 100},
        {"dusky": 9},
    ]
    assert project.one("select old_value, reason from corrections where new_value = 100") == (
        13,
        "fins x 20, liver x 0",
    )
    assert project.flagged("no_conversion_factor") == [8]


def test_weight_from_count_and_from_length(project):
    project.write(
        "species.csv",
        "species,mean_weight_kg,weight_a,weight_b,length_type\nP,4,,,\nS,,6.0e-6,2.9698,TL\n",
    )
    project.load(
        '[reference]\nspecies = "species.csv"',
        logbook="""
            event,vessel,date,species,catch_kg,catch_count
            1,A,2000-01-01,P,,3
            1,A,2000-01-01,Q,,3
            1,A,2000-01-01,R,,3
            1,A,2000-01-01,S,,2
            2,A,2000-01-02,Q,50,2
            3,A,2000-01-03,Q,10,4
        """,
        observer="year,species,length_cm,length_type\n2000,S,156.1,TL\n2000,S,130,FL\n",
    )
    each = 6.0e-6 * 156.1**2.9698
    assert catch(project, 1) == {"P": 12, "Q": 30, "S": 2 * each}
    assert project.column("select catch_kg from observations order by line") == [
        pytest.approx(each),
        None,
    ]
    assert project.column(
        "select donor from corrections where rule = 'weight_from_count' order by species"
    ) == [
        "species_table",
        "fleet_year",
        "observer",
    ]
    assert project.flagged("no_mean_weight") == [2]


weights = st.sampled_from([0, 0.1, 50, 50, 333.3, 1e6, ""])
event = st.builds(
    lambda place, kg: place | kg,
    st.fixed_dictionaries({key: st.sampled_from("123") for key in ("vessel", "month", "area")}),
    st.dictionaries(
        st.sampled_from(["other", "other", "gummy", "dusky", "snapper"]), weights, min_size=1
    ),
)


@settings(max_examples=8)
@given(st.lists(event, min_size=10, max_size=30), st.sampled_from([0, 2]))
def test_apportioning_conserves_each_events_weight_and_logs_every_move(
    tmp_path_factory, events, shrinkage
):
    project = Project(tmp_path_factory.mktemp("p"))
    project.load(
        f"{FLEET}shrinkage = {shrinkage}\n"
        '[[apportion]]\nmethod = "unnamed"\ngroup = "other"\nspecies = "dusky"\n'
        '[[apportion]]\nmethod = "fixed"\ngroup = "other"\nshares = { gummy = 0.1, tiger = 0.7 }',
        logbook=returns(*events, {"other": 10}),
    )
    for reported, corrected in project.rows(
        "select sum(reported_kg), sum(catch_kg) from catch group by event_id"
    ):
        assert corrected == (reported and pytest.approx(reported, rel=1e-12, abs=1e-12))
    for change, logged in project.rows(
        "select any_value(coalesce(catch_kg, 0) - coalesce(reported_kg, 0)), "
        "coalesce(sum(new_value - coalesce(old_value, 0)), 0) "
        "from catch left join corrections using (event_id, species) group by event_id, species"
    ):
        assert logged == pytest.approx(change, abs=1e-6)
    assert project.one("select min(catch_kg) from catch") >= 0
