"""Whatever leaves the totals is reported, with its amount and its reason."""

import pytest
from deliveries import FEBRUARY, HEADER, JANUARY, deliver, source

import catchbook


def lost(run):
    keys = ("reason", "events", "records", "catch_kg")
    assert all(found["message"] in run.warnings for found in run.summary["departures"])
    return [tuple(found[key] for key in keys) for found in run.summary["departures"]]


def test_a_reused_name_says_what_left_in_the_output_the_json_and_the_report(january):
    run = deliver(january, "returns_01.csv", FEBRUARY, report=True)
    assert lost(run) == [("replaced", 2, 0, 360)]
    said = "has lost 2 events, with 360 kg as reported, because a new version took the place of inbox/returns_01.csv"
    assert said in run.warnings[0]
    assert said in (january.folder / "report.html").read_text(encoding="utf-8")
    assert lost(january.run(report=True)) == []
    assert said not in (january.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("returns_01.csv", JANUARY.replace("240", "24") + FEBRUARY[len(HEADER) :], []),
        ("returns_01.csv", JANUARY.replace("HAD,20", "HAD,2O"), [("replaced", 0, 0, 20)]),
        ("returns_02.csv", HEADER + "a,V1,2021-01-05,4,COD,100\n", [("superseded", 0, 0, 20)]),
    ],
    ids=["amended", "row rejected", "species left out"],
)
def test_a_species_that_leaves_an_event_is_counted_and_an_amended_weight_is_not(
    january, name, content, expected
):
    assert lost(deliver(january, name, content)) == expected


def test_a_load_that_is_stopped_says_what_it_would_take_out(january):
    january.configure("gate.max_rejected_share = 0.1\n" + source())
    with pytest.raises(catchbook.GateError, match=r"If published: .* 1 event, with 240 kg"):
        deliver(january, "returns_01.csv", JANUARY.replace("240", "24O"))


def test_withdrawing_an_amendment_loses_only_what_the_earlier_file_lacks(january):
    deliver(january, "returns_02.csv", FEBRUARY + "b,V2,2021-01-09,5,COD,250\n")
    assert lost(catchbook.withdraw("returns_02.csv", january.folder)) == [("withdrawn", 2, 0, 665)]


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        (source(more="where = \"vessel = 'V1'\""), [("reread", 1, 0, 240)]),
        (source(more='missing = ["-9"]'), []),
        (
            source()
            + "[rules.custom.research]\nwhen = \"vessel = 'V1' and month = 1\"\nexclude = true",
            [("outside_fishery", 1, 0, 120)],
        ),
    ],
    ids=["mapping", "harmless mapping", "rule"],
)
def test_new_settings_say_what_they_take_out_though_a_new_file_adds_more(january, config, expected):
    january.configure(config)
    assert lost(deliver(january, "returns_02.csv", FEBRUARY)) == expected


def test_new_events_that_are_outside_the_fishery_have_not_left_it(january):
    january.configure(
        source() + "[rules.custom.research]\nwhen = \"vessel = 'RV'\"\nexclude = true"
    )
    january.run()
    moved = JANUARY.replace("b,V2", "b,RV") + "x,RV,2021-01-20,1,COD,7\n"
    assert lost(deliver(january, "returns_01.csv", moved)) == [("outside_fishery", 1, 0, 240)]


def test_every_kind_of_record_is_counted(project):
    files = {
        "landings": "year,species,catch_kg\n2020,COD,500\n2021,COD,70\n",
        "survey": "event,year,species,catch_kg\n1,2021,COD,5\n2,2021,COD,8\n",
        "observer": "event,date,species,catch_kg\n1,2021-01-01,COD,5\n2,2021-01-02,COD,3\n",
        "specimen": "species,length_cm\nCOD,80\nCOD,80\n",
    }
    project.load(**files)
    run = project.load(
        **{kind: rows[: rows.rindex("\n", 0, -1) + 1] for kind, rows in files.items()}
    )
    assert lost(run) == [
        ("replaced", 0, 1, 70),
        ("replaced", 1, 0, 3),
        ("replaced", 0, 1, 0),
        ("replaced", 1, 0, 8),
    ]


def test_a_row_that_is_rejected_or_left_blank_takes_its_share_of_a_species(project):
    project.configure(source())
    deliver(project, "returns.csv", JANUARY + "a,V1,2021-01-05,4,COD,1000\n")
    resent = JANUARY.replace(",240", ",") + "a,V1,2021-01-05,4,COD,-1000\n"
    assert lost(deliver(project, "returns.csv", resent)) == [("replaced", 0, 0, 1240)]


def test_a_gain_on_a_night_of_new_settings_does_not_hide_a_reused_name(january):
    january.configure(source("trawl", more='formerly = "returns"'))
    assert lost(deliver(january, "returns_01.csv", FEBRUARY)) == [("replaced", 2, 0, 360)]
    january.configure(source("trawl", more='formerly = "returns"', kind="observer"))
    assert lost(january.run()) == [("reread", 2, 0, 665)]


def test_a_copy_that_changes_the_order_of_files_says_what_that_costs(january):
    fuller = JANUARY + "a,V1,2021-01-05,4,POK,900\n"
    deliver(january, "returns_02.csv", fuller)
    assert lost(deliver(january, "returns_00.csv", fuller)) == [("superseded", 0, 0, 900)]


def test_rules_on_species_and_on_other_kinds_are_counted_once(project):
    files = {"logbook": JANUARY, "landings": "year,species,catch_kg\n2021,HAD,50\n2021,COD,9\n"}
    project.load(**files)
    rules = """
        rules.custom.fish = { on = "catch", when = "species = 'HAD'", exclude = true }
        rules.custom.landed = { on = "landings", when = "species = 'HAD'", exclude = true }
        rules.custom.research = { when = "vessel = 'V2'", exclude = true }
    """
    project.configure(rules + (project.folder / "catchbook.toml").read_text())
    assert lost(project.run()) == [
        ("outside_fishery", 1, 0, 240),
        ("outside_fishery", 0, 0, 20),
        ("outside_fishery", 0, 1, 50),
    ]
    # An event that was outside already, and an amended landing, take nothing out.
    project.write("inbox/logbook.csv", JANUARY.partition("b,V2")[0])
    project.write("inbox/landings.csv", files["landings"].replace(",9", ",8"))
    assert lost(project.run()) == []
