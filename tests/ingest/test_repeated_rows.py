"""`repeated_rows`, and the warning that says when it may be needed."""

import pytest

from catchbook.schemas.errors import ConfigError

FISH = """
    vessel,date,gear,hooks,species,catch_kg
    V1,2021-03-14,longline,900,YFT,30
    V1,2021-03-14,longline,900,YFT,30
    V1,2021-03-14,longline,900,YFT,30
    V1,2021-03-14,longline,900,YFT,45
    V1,2021-03-15,longline,800,YFT,25
    V1,2021-03-15,longline,800,YFT,25
"""
KEEP = 'repeated_rows = "keep"'


def test_dropped_repeats_warn_with_their_weight_and_count_once_they_are_kept(project):
    (warning,) = project.load(logbook=FISH).warnings
    assert "85 kg (45.9% of the catch)" in warning
    assert KEEP in warning
    assert project.one("select sum(catch_kg) from catch") == 100

    assert project.load(source=KEEP, logbook=FISH).warnings == []
    assert project.one("select sum(catch_kg) from catch") == 185
    assert project.one("select count(*), sum(hooks) from effort") == (2, 1700)
    assert project.one("select rows_loaded, rows_duplicate from files") == (6, 0)
    assert project.rows("from flags") == []


def test_only_a_file_that_loses_over_one_percent_is_flagged_and_numbers_count_too(project):
    tows = "event,year,species,catch_count\n1,2020,A,1\n1,2020,A,1\n2,2020,A,{}\n"
    project.write("inbox/survey_2.csv", tows.format(97).replace("2020", "2021"))
    project.load(survey=tows.format(98))
    file, message = project.one("select file, message from flags where rule = 'repeats_dropped'")
    assert file == "inbox/survey_2.csv"
    assert message.startswith("1 fish (1.0% of the catch)")


def test_kept_rows_are_separate_events_where_each_row_is_one(project):
    rows = "vessel,date,hours_per_shot,P\n" + "A,2020-01-01,2,5\n" * 3
    project.load(source=KEEP + '\nspecies_columns = { P = "P" }', logbook=rows)
    assert project.one("select count(*), sum(hours_fished) from effort") == (3, 6)
    assert project.one("select sum(catch_kg) from catch") == 15


def test_a_survey_keeps_its_repeats_and_other_kinds_cannot_drop_them(project):
    project.load(source=KEEP, survey="event,year,species,catch_kg\n" + "1,2020,A,2\n" * 2)
    assert project.one("select sum(catch_kg) from survey_tows") == 4
    assert project.flagged("species_repeated") == []
    with pytest.raises(ConfigError, match=r"specimen\.repeated_rows: .*always count"):
        project.load(source='repeated_rows = "drop"', specimen="length_cm\n1\n")
