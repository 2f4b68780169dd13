"""The checks of differing rows and of outliers serve every kind that has events."""

import pytest

KINDS = ["logbook", "observer", "survey"]
HEADER = "event,vessel,date,hours_per_shot,hours,species,catch_kg\n"


@pytest.mark.parametrize("kind", KINDS)
def test_rows_of_an_event_that_differ_are_flagged(project, kind):
    rows = ["1,A,2000-01-01,2,2,P,1", "1,A,2000-01-01,2,2,Q,1"]
    rows += ["2,A,2000-01-02,2,2,P,1", "2,A,2000-01-02,3,3,Q,1"]
    rows += ["3,A,2000-01-03,2,2,P,1", "3,A,2001-01-03,2,2,Q,1"]
    project.load(**{kind: HEADER + "\n".join(rows)})
    assert project.rows("select rule, line from flags order by line") == [
        ("effort_differs", 4),
        ("event_differs", 6),
    ]
    logged = project.rows("select event_id, old_value, new_value, rule from corrections")
    assert logged == ([("logbook:2", 2, 3, "greatest_of_rows")] if kind == "logbook" else [])


def test_a_name_that_another_vessel_or_trip_uses_is_flagged(project):
    for kind in KINDS:
        project.write(f"inbox/{kind}_2.csv", f"{HEADER}1,B,2000-01-01,2,2,P,1\n")
    rows = (
        "trip,"
        + HEADER
        + "T1,1,A,2000-01-01,2,2,P,1\nT1,2,A,2000-01-02,2,2,P,1\nT2,2,A,2000-01-02,2,2,Q,1\n"
    )
    project.load(**dict.fromkeys(KINDS, rows))
    flagged = "select source from flags where rule = '{}' order by 1"
    assert project.column(flagged.format("event_reused")) == KINDS
    assert project.column(flagged.format("field_differs")) == ["logbook", "observer"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_weight_in_grams_is_flagged(project, kind):
    rows = [f"{n},A,2000-01-{n:02},2,2,P,{30_000 if n == 13 else 20 + n}" for n in range(1, 21)]
    project.load(**{kind: HEADER + "\n".join(rows)})
    assert project.flagged("catch_outlier") == [14]
    assert set(project.column("select line from flags")) == {14}
