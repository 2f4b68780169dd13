"""Public data from other fisheries, against answers that were worked out independently."""

import csv

import pytest

import catchbook


def test_wide_trawl_logbook_gives_the_sums_of_the_file(real):
    project = real("trawl_wide")
    project.run()
    assert project.one(
        "select count(*), count(distinct vessel), round(sum(hours_fished), 2) from effort"
    ) == (9565, 136, 22994.05)
    assert project.rows(
        "select species, round(sum(catch_kg), 2) from annual_catch group by 1 order by 1"
    ) == [("LST", 318203.02), ("POP", 3179634.93)]


def test_long_trawl_logbook_has_eleven_tows_mended(real):
    project = real("trawl_long")
    project.run()
    assert project.one("select count(*), count(hours_fished), sum(is_corrected) from effort") == (
        10567,
        10567,
        11,
    )
    assert project.one("select round(sum(catch_kg), 2) from catch") == 8177164.67


def test_explain_shows_the_line_rule_and_donors_of_a_tow_without_effort(real, real_data):
    project = real("trawl_long")
    project.run()
    with (real_data / "bc_trawl_logbook" / "testdatR.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    line, tow = next((n, row) for n, row in enumerate(rows, 2) if not row["eff"])
    donors = [float(row["eff"]) for row in rows if row["cfv"] == tow["cfv"] and row["eff"]]

    parts = catchbook.explain(tow["EID"], project.folder)
    assert sorted(parts["donors"]["value"]) == sorted(donors)
    assert parts["event"]["hours_fished"][0] == pytest.approx(sum(donors) / len(donors), rel=1e-13)
    printed = project.cli("explain", f"tows:{tow['EID']}").stdout
    assert f"testdatR.csv, line {line}" in printed
    assert f"by effort_missing, from vessel_year ({len(donors)} events)" in printed


def test_hilsa_trips_are_mended_from_the_fleet_and_keep_their_zero_catches(real):
    project = real("hilsa")
    project.run()
    assert project.one("select count(*) from effort") == 1221
    assert project.rows(
        "select field, donor, count(*) from corrections group by all order by 1"
    ) == [
        ("days", "fleet_month", 7),
        ("net_length_m", "fleet_month", 1),
    ]
    assert project.one("select count(*) from catch where catch_kg = 0") == 252


def test_iotc_tags_keep_equal_rows_and_have_their_faults_flagged(real):
    project = real("iotc_tags")
    flags = project.run().summary["flags"]
    assert project.one("select count(*) from tag_releases") == 219120
    assert project.one("select count(*) from tag_recaptures") == 34348
    assert flags["recapture_before_release"] == 131
    assert flags["recapture_without_date"] == 152
    assert flags["species_changed"] == 561


def test_survey_counts_three_repeated_tows_once(real):
    project = real("dogfish_survey")
    project.run()
    assert project.one("select rows_read, rows_loaded, rows_duplicate from files") == (
        6813,
        6810,
        3,
    )
    assert len(project.flagged("tow_without_effort")) == 15
    assert project.column("select distinct species from survey_tows") == ["044"]


def test_observed_fish_all_load(real):
    project = real("dogfish_observer")
    project.run()
    assert project.rows("select sex, count(*) from observations group by 1 order by 1") == [
        ("female", 14496),
        ("male", 19183),
        (None, 18635),
    ]


def test_landings_with_areas_across_the_columns_keep_blanks_unknown(real):
    project = real("dogfish_landings")
    assert project.run().summary["rows"]["loaded"] == 31 + 42 + 43 + 6 + 43
    assert project.rows(
        "select area, catch_kg, line from landings where source = 'longline_discards' "
        "and year = 2001 order by area"
    ) == [
        ("3CD", 1e3, 4),
        ("4B", 255e3, 4),
        ("5AB", 5e3, 4),
        ("5CDE", None, 4),
        ("unknown", 88e3, 4),
    ]


def test_blacktip_workbook_loads_with_sex_in_mixed_case(real):
    project = real("blacktip")
    project.run()
    assert project.one(
        "select count(*), sum(species = 'BTP'), sum(sex = 'female'), sum(sex = 'male') from specimens"
    ) == (1022, 492, 403 + 38, 502 + 50)


def test_rig_lengths_load(real):
    assert real("rig").run().summary["rows"]["loaded"] == 114
