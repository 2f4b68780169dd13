"""A data manager's decisions."""

import pytest
from reconstruction.test_effort_rules import WA, returns

import catchbook


def test_overrides_outrank_the_rules_and_are_logged(project):
    project.write(
        "overrides.csv",
        """
        event,field,species,value,reason
        logbook:1,net_length_m,,keep as reported,Two licences
        2,net_length_m,,4000,Phoned the skipper
        3,hours_per_shot,,13,Two nets at once
        5,catch_kg,18003,80,Misread
        6,in_fishery,,yes,Fished at the mouth
        99,days,,1,No such return
        """,
    )
    result = project.load(
        WA + 'overrides = "overrides.csv"',
        logbook=returns(
            {"net": 13000},
            {"net": 400},
            {"shots": 2, "hours": 20},
            {"net": ""},
            {"year": 1989},
            {"area": 95020, "year": 2001},
        ),
    )
    assert project.rows(
        "select net_length_m, hours_fished, is_corrected, in_fishery from effort order by line"
    ) == [
        (13000, 100, False, True),
        (4000, 100, True, True),
        (1000, 260, True, True),
        (1000, 100, True, True),  # neither overridden net is a donor
        (1000, 105, False, True),
        (1000, 100, False, True),
    ]
    assert project.one("select reported_kg, catch_kg from catch where event_id = 'logbook:5'") == (
        100,
        80,
    )
    assert project.rows(
        "select old_value, new_value, reason from corrections where rule = 'override' order by event_id"
    )[:2] == [(13000, 13000, "Two licences"), (400, 4000, "Phoned the skipper")]
    assert "overrides.csv, line 7: no event is named logbook:99" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,net_lenght_m,,1,x", 'line 2, field: .* The nearest is "net_length_m"'),
        ("1,days,,ten,x", 'line 2, value: "ten"'),
        ("1,days,,-1,x", 'line 2, value: "-1"'),
        ("1,days,,1,", "line 2, reason: It is blank"),
        ("1,catch_kg,,1,x", "line 2, species"),
        ("1,days,,1,x\nlogbook:1,days,,2,y", "line 3, field: Line 2 decides the same"),
    ],
)
def test_a_bad_override_stops_the_run(project, row, message):
    project.write("overrides.csv", f"event,field,species,value,reason\n{row}\n")
    with pytest.raises(catchbook.ConfigError, match=f"overrides.csv, {message}"):
        project.load('[rules]\noverrides = "overrides.csv"', logbook=returns({}))
