"""A table of encounters with tagged fish."""

from datetime import date

import pytest

from catchbook.schemas.errors import ConfigError

ENCOUNTERS = "encounters = true"
LATER = "tag,date,length_cm,girth\nt1,2021-01-01,60,30\nt2,2020-06-01,40,\nt1,2020-03-01,55,28\n,2020-06-02,41,\n"
EARLIER = "tag,date,length_cm,girth\nT1,2020-01-01,50,25\n"
GIRTH = '[fields]\ngirth = "number"\n'


def test_the_first_row_by_date_in_any_file_is_the_release_even_if_it_arrives_later(project):
    project.load(GIRTH, ENCOUNTERS, tag_release=LATER)
    assert project.rows("select release_line, line from tag_recaptures") == [(4, 2)]

    project.write("inbox/tag_release_2.csv", EARLIER)
    project.run()
    assert project.column("select length_cm from tag_releases order by 1") == [40, 41, 50]
    assert project.rows(
        "select date, days_at_liberty, release_length_cm, length_cm, girth, released "
        "from tag_recaptures order by 1"
    ) == [(date(2020, 3, 1), 60, 50, 55, 28, True), (date(2021, 1, 1), 366, 50, 60, 30, None)]
    assert project.flagged("tag_recaptured_twice") == project.flagged("tag_released_twice") == []
    assert project.one("select sum(rows_loaded) from files") == 5
    nights = project.snapshot()
    project.run(full=True)
    assert project.snapshot() == nights


def test_a_release_that_is_sent_twice_is_not_a_recapture(project):
    project.write("inbox/tag_release_2.csv", EARLIER + "t9,2020-01-01,1,\n")
    project.load(source=ENCOUNTERS, tag_release=EARLIER)
    assert project.one("select count(*) from tag_recaptures") == 0
    assert project.flagged("tag_released_twice") == [2]


def test_encounters_need_tags_and_releases(project):
    project.load(source=ENCOUNTERS, tag_release="fish,date\n1,2020-01-01\n")
    assert 'no column "tag"' in project.one("select problem from store.catalog")
    with pytest.raises(ConfigError, match=r'encounters: This key needs kind = "tag_release"'):
        project.load(source=ENCOUNTERS, specimen="length_cm\n1\n")
