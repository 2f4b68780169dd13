"""Each effort rule, on returns small enough to work by hand."""

from pytest import approx  # noqa: PT013

import catchbook

HEADER = "event,vessel,year,month,region,gear,days,shots_per_day,hours_per_shot,net_length_m,hooks,latitude,area,species,catch_kg"  # noqa: E501
USUAL = dict(
    zip(
        HEADER.split(","),
        [
            "",
            "A",
            "2000",
            "1",
            "West",
            "gillnet",
            "10",
            "1",
            "10",
            "1000",
            "",
            "-32",
            "32150",
            "18003",
            "100",
        ],
        strict=True,
    )
)
SHORT = {
    "shots": "shots_per_day",
    "hours": "hours_per_shot",
    "net": "net_length_m",
    "kg": "catch_kg",
}
WA = '[rules]\nprofile = "wa_gillnet"\n'
INSHORE = '[rules]\nprofile = "wa_inshore"\n'


def returns(*changes):
    """One return for each dictionary of departures from the usual. Events count from 1."""
    rows = [
        USUAL | {"event": number} | {SHORT.get(key, key): value for key, value in change.items()}
        for number, change in enumerate(changes, 1)
    ]
    return "\n".join([HEADER, *(",".join(map(str, row.values())) for row in rows)]) + "\n"


def changes(project, event):
    return project.rows(
        "select field, old_value, new_value, rule, donor, donor_count from corrections "
        f"where event_id = 'logbook:{event}' order by field"
    )


def donors(project, event):
    return sorted(catchbook.explain(f"logbook:{event}", project.folder)["donors"]["value"])


def test_totals_multiply_days_shots_hours_and_net(project):
    project.load(logbook=returns({"days": 12, "shots": 2, "hours": 7.5, "net": 2500}))
    assert project.one("select hours_fished, km_gillnet_hours, is_corrected from effort") == (
        180,
        450,
        False,
    )


def test_days_and_shots_that_are_not_supplied_count_as_one(project):
    project.load(logbook="vessel,date,hours_per_shot,species,catch_kg\nA,2000-01-01,3.5,X,1\n")
    assert project.one("select hours_fished, days, km_gillnet_hours from effort") == (
        3.5,
        None,
        None,
    )
    assert project.rows("select rule from flags union all select rule from corrections") == []


def test_blank_zero_and_negative_take_the_vessels_mean_for_the_fishing_year(project):
    project.load(
        "[fishery]\nyear_start_month = 7",
        logbook=returns(
            {"month": 2, "hours": ""},
            {"month": 3, "hours": 0},
            {"month": 4, "hours": -9},
            {"year": 1999, "month": 7, "hours": 8},
            {"month": 5, "hours": 9},
            {"month": 6, "hours": 9},
            {"month": 7, "hours": 20},  # the next fishing year
            {"month": 2, "hours": 20, "gear": "longline", "hooks": 500},
            {"month": 2, "hours": 20, "vessel": "B"},
        ),
    )
    mean = approx(26 / 3, rel=1e-14)
    assert changes(project, 1) == [
        ("hours_per_shot", None, mean, "effort_missing", "vessel_year", 3)
    ]
    assert changes(project, 2) == [
        ("hours_per_shot", 0, mean, "effort_not_positive", "vessel_year", 3)
    ]
    assert changes(project, 3)[0][1:4] == (-9, mean, "effort_not_positive")
    assert donors(project, 1) == [8, 9, 9]


def test_means_are_over_events_and_not_species_rows(project):
    many = [{"event": "x", "month": 2, "net": 1000, "species": code} for code in "PQR"]
    project.load(logbook=returns({"net": ""}, *many, {"month": 3, "net": 3000}))
    assert changes(project, 1) == [("net_length_m", None, 2000, "effort_missing", "vessel_year", 2)]


def test_fleet_month_then_fleet_year_then_no_donor(project):
    project.load(
        logbook=returns(
            {"net": ""},
            {"net": "", "month": 3},
            {"net": 0, "region": "South"},
            {"vessel": "B", "net": 2000},
            {"vessel": "C", "net": 3000},
            {"vessel": "C", "net": 7000, "month": 2},
            {"vessel": "D", "net": 9000, "region": "South", "year": 2001},
        )
    )
    assert changes(project, 1)[0][2:] == (2500, "effort_missing", "fleet_month", 2)
    assert changes(project, 2)[0][2:] == (4000, "effort_missing", "fleet_year", 3)
    assert changes(project, 3) == [("net_length_m", 0, None, "effort_not_positive", None, None)]
    assert project.flagged("no_donor") == [4]
    assert project.one("select hours_fished, km_gillnet_hours from effort where event = '3'") == (
        100,
        None,
    )
    assert (donors(project, 1), donors(project, 2)) == ([2000, 3000], [2000, 3000, 7000])


def test_observers_come_first_and_count_each_shot_once(project):
    project.load(
        logbook=returns({"net": "", "days": ""}, {"month": 2, "net": 9000, "days": 20}),
        observer="""
            event,vessel,date,gear,days,net_length_m,species
            1,a,2000-03-01,gillnet,1,2000,P
            1,a,2000-03-01,gillnet,1,2000,Q
            2,a,2000-03-02,,1,3000,P
            3,a,2001-03-02,gillnet,1,8000,P
            4,a,2000-03-03,longline,1,8000,P
            5,B,2000-03-02,gillnet,1,8000,P
        """,
    )
    assert changes(project, 1) == [
        ("days", None, 20, "effort_missing", "vessel_year", 1),
        ("net_length_m", None, 2500, "effort_missing", "observer", 2),
    ]
    assert donors(project, 1) == [20, 2000, 3000]


def test_a_field_that_the_gear_does_not_use_is_left_alone(project):
    project.load(
        logbook=returns(
            {"gear": "LL", "net": "", "hooks": 400},
            {"gear": "LL", "net": 0, "hooks": "", "month": 2},
            {"gear": "Handline", "net": "", "hooks": 4, "shots": ""},
            {"gear": "trawl", "net": ""},
        )
    )
    assert project.rows("select event_id, field, new_value from corrections") == [
        ("logbook:2", "hooks", 400)
    ]
    assert project.rows("select distinct hours_fished, km_gillnet_hours from effort") == [
        (100, None)
    ]


def test_more_days_than_the_month_has_is_invalid_and_the_mean_is_capped(project):
    project.load(
        logbook=returns(
            {"month": 2, "days": 29, "vessel": "B"},
            {"month": 2, "days": 30},
            {"month": 4, "days": 31},
            {"month": 1, "days": 31},
            {"month": 3, "days": 28},
        )
    )
    assert changes(project, 1) == []  # 2000 was a leap year
    assert changes(project, 2) == [("days", 30, 29, "days_exceed_month", "vessel_year", 2)]
    assert changes(project, 3)[0][2] == 29.5


def test_a_day_over_24_hours_becomes_one_shot_of_other_vessels_set_time(project):
    project.load(
        logbook=returns(
            {"shots": 3, "hours": 12},
            {"shots": 1, "hours": 2, "area": 32140},  # the same vessel
            {"vessel": "B", "shots": 2, "hours": 12},  # exactly 24 is possible
            {"vessel": "C", "shots": 2, "hours": 5},
            {"vessel": "D", "shots": 1, "hours": 30, "month": 2},
            {"month": 3, "hours": "", "shots": ""},
        )
    )
    assert changes(project, 1) == [
        ("hours_per_shot", 12, 17, "set_time", "fleet_month", 2),
        ("shots_per_day", 3, 1, "set_time", "fleet_month", 2),
    ]
    assert donors(project, 1) == [10, 24]
    assert changes(project, 5) == [("hours_per_shot", 30, 12, "set_time", "fleet_year", 3)]
    # The impossible return gives neither its shots nor its hours.
    assert [change[2] for change in changes(project, 6)] == [2, 1]


def test_a_mended_value_that_makes_the_day_too_long_is_mended_as_a_pair(project):
    project.load(
        logbook=returns(
            {"shots": 3, "hours": ""}, {"month": 2, "hours": 16}, {"vessel": "B", "hours": 14}
        )
    )
    assert [change[:4] for change in changes(project, 1)] == [
        ("hours_per_shot", None, 14, "set_time"),
        ("shots_per_day", 3, 1, "set_time"),
    ]


def test_a_long_soak_in_a_daily_log_stands_and_donates(project):
    project.load(
        logbook="""
            vessel,date,days,shots_per_day,hours_per_shot,species,catch_kg
            A,2000-01-01,40,2,36,X,1
            A,2000-03-01,1,1,,X,1
        """
    )
    assert project.column("select hours_fished from effort order by date") == [2880, 36]


def test_sources_do_not_donate_to_each_other(project):
    project.write("other.csv", returns({"hours": 5}))
    project.load(
        '[sources.other]\nkind = "logbook"\nfiles = "other.csv"', logbook=returns({"hours": ""})
    )
    assert project.flagged("no_donor") == [2]


def test_a_nil_return_is_given_no_effort(project):
    nil = {"days": 0, "shots": "", "hours": "", "net": "", "species": "", "kg": ""}
    project.load(logbook=returns(nil, {"month": 2}, {"month": 3, "species": "", "kg": 0}))
    assert project.rows("select exclusion, hours_fished from effort order by month") == [
        ("nil_return", None),
        (None, 100),
        (None, 100),
    ]


def test_wa_gillnet_scope(project):
    project.load(
        WA,
        logbook=returns(
            {"gear": "handline"},
            {"area": 95020},
            {"year": 1992, "month": 12, "latitude": -23.5},
            {"year": 1992, "month": 11, "latitude": -21.5},
            {"year": 1993, "latitude": -23.5},
            {"year": 1993, "latitude": -26.5},
            {"latitude": ""},
            {"net": 99},
            {"net": 100},
            {"net": 0},
        ),
    )
    assert project.column("select exclusion from effort order by line") == [
        *("other_gear", "estuary", None, "north_of_limit", "north_of_limit"),
        *(None, None, "short_net", None, None),
    ]
    # Only events 7 and 9 are inside the fishery that year.
    assert changes(project, 10) == [
        ("net_length_m", 0, 550, "effort_not_positive", "vessel_year", 2)
    ]
    assert project.one("select sum(catch_kg), sum(outside_kg) from annual_catch") == (500, 500)
    assert project.one("select sum(catch_kg) from catch") == 1000


def test_wa_gillnet_limits(project):
    project.load(
        WA + 'short_nets = "replace"',
        logbook=returns({"net": 12001}, {"net": 12000}, {"net": 50}, {"hours": 24, "net": 3000}),
    )
    assert changes(project, 1)[0][1:4] == (12001, 7500, "net_too_long")
    assert changes(project, 3)[0][1:4] == (50, 7500, "net_too_short")
    assert changes(project, 4) == [("hours_per_shot", 24, 10, "hours_at_sea", "vessel_year", 3)]


def test_a_profiles_limit_can_be_moved_or_switched_off(project):
    project.load(
        WA + "max_net_length_m = 5000\ninvalid_hours = false",
        logbook=returns({"net": 6000, "hours": 24}, {}),
    )
    assert [change[3] for change in changes(project, 1)] == ["net_too_long"]


def test_uplift_raises_catch_and_totals_before_calendar_1990(project):
    project.load(
        WA + "[fishery]\nyear_start_month = 7",
        logbook=returns({"year": 1989, "month": 12, "net": 2000}, {"year": 1990, "net": 2000}),
    )
    assert project.rows(
        "select days, net_length_m, hours_fished, km_gillnet_hours, reported_kg, catch_kg, is_corrected "
        "from effort join catch using (event_id) order by year"
    ) == [(10, 2000, 105, 210, 100, 105, False), (10, 2000, 100, 200, 100, 100, False)]
    assert [change[:4] for change in changes(project, 1)] == [
        ("catch_kg", 100, 105, "uplift"),
        ("hours_fished", 100, 105, "uplift"),
        ("km_gillnet_hours", 200, 210, "uplift"),
    ]
    assert project.one(
        "select fishing_year, reported_km_gillnet_hours, km_gillnet_hours from annual_effort"
    ) == (
        1989,
        400,
        410,
    )


def test_longline_effort_in_gillnet_terms_uses_sharks_and_uncorrected_gillnets(project):
    longline = {"gear": "longline", "net": "", "hooks": 500, "vessel": "L"}
    project.load(
        WA,
        logbook=returns(
            longline | {"kg": 600},
            longline | {"event": 1, "species": 353001, "kg": 5000},  # snapper
            {"net": 1000, "kg": 300},
            {"net": 3000, "kg": 500, "month": 2},
            {"net": "", "kg": 9000, "month": 3},
            longline | {"region": "South"},
        ),
    )
    # Gillnets took 800 kg in 400 km hours, so 600 kg stands for 300.
    assert project.one(
        "select km_gillnet_hours, gillnet_equivalent_km_hours from effort where event = '1'"
    ) == (
        None,
        300,
    )
    assert changes(project, 1)[0][2:] == (300, "gillnet_equivalent", "gillnet_catch_rate", 2)
    assert project.flagged("no_gillnet_rate") == [7]


def test_wa_inshore_leaves_out_returns_with_only_bait(project):
    project.load(
        INSHORE,
        logbook=returns(
            {"species": "Sea mullet"},
            {"event": 1, "species": "barramundi", "kg": 0},
            {"species": "whiting"},
            {"event": 3, "species": "barramundi"},
        ),
    )
    assert project.column("select exclusion from effort order by event") == ["bait_only", None]


def test_wa_inshore_takes_twelve_valid_records_on_each_side(project):
    months = [{"year": 2000 + n // 12, "month": n % 12 + 1, "hours": 1 + n / 2} for n in range(31)]
    months[15] |= {"hours": 24}
    months[16] |= {"hours": 9, "shots": 4}
    project.load(INSHORE, logbook=returns(*months))
    # Months 3 to 14 and 17 to 28 average 15.5, which is 8.75 hours.
    assert changes(project, 16) == [
        ("hours_per_shot", 24, 8.75, "hours_at_sea", "vessel_neighbours", 24)
    ]
    assert [change[:4] for change in changes(project, 17)] == [
        ("hours_per_shot", 9, 8.75, "day_too_long"),
        ("shots_per_day", 4, 1, "day_too_long"),
    ]
    assert donors(project, 16) == [1 + n / 2 for n in (*range(3, 15), *range(17, 29))]


def test_wa_inshore_prefers_what_observers_saw_in_any_year(project):
    project.load(
        INSHORE,
        logbook=returns({"hours": 24}, {"month": 2}, {"month": 3, "hours": ""}),
        observer="vessel,date,hours_per_shot,species\nA,2003-01-19,4.5,P\n",
    )
    assert changes(project, 1)[0][2:] == (4.5, "hours_at_sea", "observer", 1)
    assert changes(project, 3)[0][2:] == (10, "effort_missing", "vessel_year", 1)
