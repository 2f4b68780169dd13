"""Trips: filling blanks, sharing landed weight, and their checks. Expected values are worked by hand."""

import shutil

import pandas as pd
import pytest
from support import ROOT

import catchbook

HEADER = "event,trip,vessel,date,gear,hours_per_shot,species,catch_kg\n"
LOG = HEADER + (
    "1,T1,A,2000-12-31,SN,1,P,10\n2,T1,A,2001-01-01,SN,3,P,30\n3,T1,A,2001-01-02,SN,4,,\n"
    "4,T2,A,2001-02-01,SN,2,P,5\n5,T2,A,2001-02-02,BLL,6,P,5\n"
)
LANDED = "trip,date,species,catch_kg\nt1,2001-01-03,P,60\nT1,2001-01-03,Q,16\nT2,2001-02-03,P,12\nT2,2001-02-03,Q,8\n"
ALLOCATE = '[[allocate]]\nlogbook = "logbook"\nlandings = "landings"\n'
CATCH = "select event_id[9:], species, reported_kg, catch_kg from catch order by species, event_id"


def test_each_trip_and_species_takes_the_first_way_that_it_allows(project):
    assert project.load(ALLOCATE, logbook=LOG, landings=LANDED).warnings == []
    assert project.rows(CATCH) == [
        *[("1", "P", 10, 15), ("2", "P", 30, 45), ("4", "P", 5, 6), ("5", "P", 5, 6)],
        *[("1", "Q", 0, 2), ("2", "Q", 0, 6), ("3", "Q", 0, 8), ("4", "Q", 0, 4), ("5", "Q", 0, 4)],
    ]
    assert project.rows("select rule, count(*) from corrections group by 1 order by 1") == [
        ("allocate_catch", 4),
        ("allocate_effort", 3),
        ("allocate_equal", 2),
    ]
    assert project.rows(
        "select trip, events, estimated_kg, landed_kg, fishing_year from trips order by 1"
    ) == [
        ("T1", 3, 40, 76, 2000),
        ("T2", 2, 10, 20, 2001),
    ]
    assert project.one("select sum(catch_kg) from catch_series") == 96
    assert project.rows("from flags") == []


def test_a_landing_that_comes_later_or_is_corrected_gives_what_a_rebuild_does(project):
    project.load(ALLOCATE, logbook=LOG, landings=LANDED.split("t1")[0] + "T2,2001-02-03,P,12\n")
    assert project.flagged("estimate_without_landing") == [2]
    assert project.one("select sum(catch_kg) from catch") == 52
    for weight in (60, 80):
        project.write(
            "inbox/landings_2.csv", f"trip,date,species,catch_kg\nT1,2001-01-03,P,{weight}\n"
        )
        project.run()
        assert (
            project.one("select catch_kg from annual_catch where fishing_year = 2000") == weight / 4
        )
        night = project.snapshot()
        project.run(full=True)
        assert project.snapshot() == night


def test_landings_are_whole_weight_and_are_shared_before_apportioning(project):
    project.write("factors.csv", "form,factor\ntrunk,2\nfins,30\n")
    project.load(
        ALLOCATE
        + '[reference]\nconversions = "factors.csv"\n'
        + '[[apportion]]\nmethod = "fixed"\ngroup = "P"\nshares = { X = 0.5 }',
        logbook=LOG,
        landings="""
            trip,year,species,form,catch_kg
            T1,2001,P,trunk,40
            T1,2001,P,fins,3
            T2,2001,P,gutted,12
        """,
    )
    assert project.rows("select species, sum(catch_kg) from catch group by 1 order by 1") == [
        ("P", 46),
        ("X", 46),
    ]
    assert project.column("select estimated_kg from trips order by trip") == [40, 10]
    assert project.flagged("landing_without_factor") == [4]


def test_an_override_is_fixed_and_the_other_events_share_the_rest(project):
    project.write("overrides.csv", "event,field,species,value,reason\n1,catch_kg,P,20,Weighed\n")
    project.load(ALLOCATE + '[rules]\noverrides = "overrides.csv"', logbook=LOG, landings=LANDED)
    assert project.rows(CATCH)[:2] == [("1", "P", 10, 20), ("2", "P", 30, 40)]


def test_an_unknown_estimate_is_no_zero(project):
    project.load(ALLOCATE, logbook=LOG.replace("1,P,10", "1,P,"), landings=LANDED)
    assert project.rows(CATCH)[:3] == [
        ("1", "P", None, 7.5),
        ("2", "P", 30, 22.5),
        ("3", "P", 0, 30),
    ]


def test_what_cannot_be_allocated_is_flagged_and_counts_once(project):
    landed = LANDED.replace("P,12", "P,") + "T9,2001-05-01,P,100\n,2001-06-01,P,7\n"
    project.load(
        ALLOCATE + 'by = ["catch"]', logbook=LOG + "6,,A,2001-07-01,SN,1,Z,1\n", landings=landed
    )
    assert project.flagged("landing_without_trip") == [6, 7]
    assert project.flagged("landing_not_allocated") == [3, 4, 5]
    assert project.flagged("estimate_without_landing") == [5]
    assert project.flagged("event_without_trip") == [7]
    assert project.rows(
        "select species, catch_kg, origin from catch_series where fishing_year = 2001 order by 1"
    ) == [
        ("P", 45 + 10 + 107, "landings + logbooks"),
        ("Q", 24, "landings"),
        ("Z", 1, "logbooks"),
    ]


def test_a_landing_with_no_date_takes_its_trips(project):
    project.load(ALLOCATE, logbook=LOG, landings="trip,date,species,catch_kg\nT1,,P,60\nT9,,P,7\n")
    assert project.one("select cast(date as varchar), fishing_year from landings") == (
        "2001-01-02",
        2001,
    )
    assert project.one("select sum(catch_kg) from catch_series") == 70
    assert project.flagged("landing_without_date") == [3]


def test_landings_are_compared_with_trips_even_where_they_are_not_allocated(project):
    project.load(logbook=LOG, landings=LANDED.replace("P,60", "P,600") + "T2,2001-02-04,P,12\n")
    assert project.one("select sum(catch_kg) from catch") == 50
    assert project.flagged("landing_far_from_estimate") == [2]
    assert project.flagged("landing_on_two_forms") == [6]


def test_a_blank_takes_the_value_on_which_its_trip_agrees(project):
    project.load(
        '[rules]\nfill_from_trip = ["gear", "area", "date"]',
        logbook="""
            event,trip,vessel,date,gear,area,species,catch_kg
            1,T1,A,2000-12-31,SN,1,P,1
            2,T1,A,2001-01-01,SN,2,P,1
            3,T1,A,,,,P,1
            4,,A,2001-02-01,,,P,1
            5,,A,2001-02-02,SN,1,P,1
            6,T2,A,,SN,1,P,1
        """,
    )
    assert project.rows(
        "select event_id, field, new_text, rule, donor_count from corrections order by field"
    ) == [
        ("logbook:3", "date", "2000-12-31", "fill_from_trip", 2),
        ("logbook:3", "gear", "SN", "fill_from_trip", 2),
    ]
    assert project.rows("select gear, area, fishing_year, exclusion from effort order by event")[
        2:
    ] == [
        ("SN", None, 2000, None),
        (None, None, 2001, None),
        ("SN", "1", 2001, None),
        ("SN", "1", None, "no_date"),
    ]


def test_the_times_of_trips_are_checked(project):
    project.load(
        source='columns.departed_at = "departed_at"',
        logbook="""
        event,trip,vessel,date,departed_at,landed_at,species,catch_kg
        1,T1,A,2000-01-01,2000-01-01 06:00,2000-01-03 14:00,P,1
        2,T1,A,2000-01-04,2000-01-01 06:00,2000-01-03 14:00,P,1
        3,T2,A,2000-01-04,2000-01-03 12:00,2000-01-05 14:00,P,1
        4,T3,A,2000-01-06,2000-01-05 15:00,2000-01-06 09:00,P,1
        5,T4,A,2000-01-06,2000-01-06,2000-01-06,P,1
        6,T5,B,2000-01-06,2000-01-06 10:00,2000-01-06 08:00,P,1
        7,T6,B,,2000-02-01 10:00,2000-02-01,P,1
        8,T7,B,2000-03-01,,,P,1
        9,T7,C,2000-03-01,,,P,1
        """,
    )
    assert project.rows("select rule, line from flags order by line") == [
        ("catch_outside_trip", 3),
        ("trips_overlap", 4),
        ("landed_before_departure", 7),
        ("trip_differs", 9),
    ]
    assert project.one("select event_id, rule, new_text from corrections") == (
        "logbook:7",
        "date_from_trip",
        "2000-02-01",
    )


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (
            ALLOCATE.replace('= "landings"', '= "landed"'),
            'allocate.landings: There is no landings source "landed"',
        ),
        (ALLOCATE * 2, "is named twice"),
        (ALLOCATE + 'effort = "hours"', 'allocate.effort: There is no effort "hours"'),
        ('[rules]\nfill_from_trip = "gaer"', 'The nearest is "gear"'),
    ],
)
def test_wrong_settings_are_refused_by_their_key(project, toml, message):
    with pytest.raises(catchbook.ConfigError, match=message):
        project.load(toml, logbook=LOG, landings=LANDED)


def test_it_matches_groomer_and_each_planted_fault_is_flagged_or_corrected(project):
    shutil.copytree(ROOT / "tests" / "cases" / "trip_landings", project.folder, dirs_exist_ok=True)
    project.run()
    found = catchbook.sql(
        "select cast(event as int) as event_key, catch_kg, rule from effort join catch using (event_id) "
        "left join corrections using (event_id, species) where species = 'SCH'",
        project.folder,
    )
    both = pd.read_csv(project.folder / "expected_allocation.csv").merge(found, how="outer")
    # groomer counts trip 14's transhipment again, adds trip 15's fins, and drops trip 17's second form.
    differs = ~((both["catch_kg"].fillna(0) - both["allocated_kg"].fillna(0)).abs() < 0.01)
    assert (len(both), set(both["trip"][differs])) == (719, {14, 15, 17})
    ways = both["method"].map({1: "allocate_catch", 2: "allocate_effort", 3: "allocate_equal"})
    assert (ways == both["rule"])[both["rule"].notna()].all()
    landed = "select landed_kg from trips where trip in ('13', '14', '15', '18') order by trip"
    assert project.column(landed) == pytest.approx([428.4, 485.9, 866.7, 7 * 30 * 1.95])
    assert project.rows("select rule, line from flags where source = 'landed' order by line") == [
        ("unknown_destination", 13),
        ("landing_far_from_estimate", 20),
        ("landing_on_two_forms", 245),
    ]
    assert project.rows(
        "select distinct cast(event as int), rule from corrections join effort using (event_id) "
        "where species is null order by 1"
    ) == [
        (2, "date_from_trip"),
        (5, "after_landing"),
        *((event, "fill_from_trip") for event in (8, 11, 14)),
        (16, "no_position"),
        (23, "mesh_in_inches"),
        (26, "soak_too_long"),
    ]
