"""Totals, units, repeated amounts, positions and time zones."""

import io
from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import doubts, read


def test_total_hours_and_hooks_are_the_whole_records(project):
    rows = """
        vessel,date,gear,days,Sets,Hours,hooks,species,catch_kg
        V1,2021-03-14,longline,10,20,80,6000,FLT,4000
        V1,2021-03-14,longline,10,20,80,6000,GUR,900
        V2,2021-03-20,handline,4,,30,8,FLT,1500
    """
    source = """
        columns.hours_per_shot = { column = "Hours", total = true }
        columns.shots_per_day = { column = "Sets", total = true }
        columns.hooks.total = true
    """
    assert project.load(source=source, logbook=rows).warnings == []
    assert project.rows(
        "select hours_per_shot, hours_fished, is_corrected from effort order by vessel"
    ) == [
        (4, 80, False),
        (7.5, 30, False),
    ]
    assert project.one(
        "select shots_per_day, hooks, hooks_set from effort where vessel = 'V1'"
    ) == (2, 300, 6000)


def test_a_total_without_its_days_is_not_multiplied_by_imputed_ones_and_warns(project):
    rows = "vessel,date,days,H,species,catch_kg\nV1,2021-03-01,10,80,P,1\nV1,2021-03-20,,500,P,1\n"
    result = project.load(
        source='columns.hours_per_shot = { column = "H", total = true }', logbook=rows
    )
    assert project.column("select hours_per_shot from effort") == [8, 8]
    assert project.flagged("total_not_divided") == [3]
    assert "The total for hours_per_shot" in result.warnings[0]


def test_a_shared_day_is_split_among_events_and_not_among_their_rows():
    rows = """
        event,vessel,date,species,catch_kg
        1,A,2021-03-14,P,1
        1,A,2021-03-14,Q,1
        2,a,2021-03-14,P,1
        3,B,2021-03-14,P,1
    """
    days = {"days": {"value": 1, "shared_by": ["vessel", "date"]}}
    assert read(rows, fields="days", columns=days)[0] == [0.5, 0.5, 0.5, 1]


def weights(*cells, **keys):
    rows = "date,species,W,U\n" + "".join(f"2021-03-14,P,{cell}\n" for cell in cells)
    columns = {"catch_kg": {"column": "W", "unit_column": "U", **keys}}
    return read(rows, "landings", "catch_kg", columns=columns)


def test_each_row_may_have_its_own_unit():
    cells = ["500,kg", "1.2,T", "1000,lbs.", "2,100 kg", "3 kg,t", "0,", ",", "4,TNE"]
    assert weights(*cells, codes={"TNE": "t"}) == (
        [500, 1200, pytest.approx(453.59237), 200, 3, 0, None, 4000],
        [],
    )
    assert weights("2,", "2,kg", unit="t")[0] == [2000, 2]


def test_a_weight_whose_unit_is_blank_or_unknown_is_rejected():
    _, faults = weights("x,kg", "1,box", "2,")
    assert [(line, reason[:18]) for line, _, _, reason in faults] == [
        (2, "It is not a number"),
        (3, 'Its unit "box" is '),
        (4, "Its unit is blank."),
    ]


def test_landings_by_date_fall_in_their_fishing_years(project):
    rows = "date,species,catch_kg\n2021-06-30,COD,5\n2021-07-01,COD,7\n"
    project.load("[fishery]\nyear_start_month = 7", landings=rows)
    assert project.rows("select fishing_year, catch_kg from landings order by 1") == [
        (2020, 5),
        (2021, 7),
    ]


LENGTHS = """
    event,vessel,date,species,Sex,W,Length,catch_count
    1,A,2021-03-14,COD,F,10,40,x
    1,A,2021-03-14,COD,F,,45,1
    1,A,2021-03-14,cod,F,10,50,3
    1,A,2021-03-14,COD,M,10,50,3
    1,A,2021-03-14,HAD,F,,30,6
    2,A,2021-03-15,COD,F,10,50,7
    1,A,2021-03-14,COD,f,10,60,2
"""


@pytest.mark.parametrize(("kind", "view"), [("survey", "survey_tows"), ("logbook", "catch")])
def test_a_repeated_weight_counts_once_even_if_its_first_row_is_rejected(project, kind, view):
    source = 'columns.catch_kg = { column = "W", once_per = ["Sex"] }'
    project.load(source=source, **{kind: LENGTHS})
    assert project.rows(
        f"select species, sum(catch_kg), sum(catch_count) from {view} group by 1 order by 1"
    ) == [
        ("COD", 30, 16),
        ("HAD", None, 6),
    ]
    assert project.flagged("species_repeated") == project.flagged("once_per_differs") == []


def test_weights_that_should_repeat_and_differ_all_count_with_a_warning(project):
    rows = "year,species,W\n2020,COD,10\n2020,COD,10\n2020,COD,4\n2021,COD,10\n"
    result = project.load(
        source='columns.catch_kg = { column = "W", once_per = [] }', landings=rows
    )
    assert project.one("select sum(catch_kg) from landings") == 24
    assert project.flagged("once_per_differs") == [4]
    assert "once_per" in result.warnings[0]


def latitudes(*cells, header="L", **keys):
    rows = f"date,{header}\n" + "".join(f"2021-03-14,{cell}\n" for cell in cells)
    columns = {"latitude": {"column": header.split(","), **keys}}
    values, _ = read(rows, "tag_release", "latitude", columns=columns)
    return values, [line for line, _, _ in doubts(rows, "tag_release", columns=columns)]


def test_a_hemisphere_serves_only_positions_that_state_none():
    cells = ["33.5", "-33.5", "33 30", "33°30'N", "+2", "0"]
    assert latitudes(*cells, hemisphere="S") == ([-33.5, -33.5, -33.5, 33.5, 2, 0], [])


def test_degrees_minutes_and_seconds_may_have_a_column_each():
    cells = ["33,30", "0,45", "33,7.5", "33,-9", "33,125", "33.5,30"]
    assert latitudes(*cells, header="D,M", hemisphere="S", missing=-9) == (
        [-33.5, -0.75, -33.125, None, None, None],
        [6, 7],
    )
    assert latitudes("-0,45", "0,-45", "33.5,S", header="D,M")[0] == [-0.75, -0.75, -33.5]
    assert latitudes("33,30,36", "33,30,S", header="D,M,S")[0] == [33.51, -33.5]


def test_packed_degrees_and_minutes():
    cells = ["3330", "-3307.5", "45", "0930N", "3375", "x"]
    assert latitudes(*cells, format="DDMM", hemisphere="S") == (
        [-33.5, -33.125, -0.75, 9.5, None, None],
        [6, 7],
    )
    assert latitudes("333036", format="DDMMSS")[0] == [33.51]


def test_one_cell_may_hold_both_coordinates():
    rows = "date,P\n2021-03-14,N56 45.0 W4 15.0\n2021-03-14,33°30'S / 114°15'E\n"
    columns = {"latitude": "P", "longitude": "P"}
    assert read(rows, "tag_release", "latitude longitude", columns=columns) == (
        [(56.75, -4.25), (-33.5, 114.25)],
        [],
    )


def parquet(hour, **options):
    instants = pa.array([datetime(2020, 12, 31, hour, tzinfo=UTC)], pa.timestamp("us", "UTC"))
    columns = {"vessel": ["V1"], "date": instants, "species": ["COD"], "catch_kg": [110.0]}
    pq.write_table(pa.table(columns), stream := io.BytesIO(), **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        parquet(22),
        parquet(22, use_deprecated_int96_timestamps=True, store_schema=False),
        "vessel,date,species,catch_kg\nV1,2020-12-31T22:00:00Z,COD,1\n",
        "vessel,date,species,catch_kg\nV1,2021-01-01 09:00:00+11,COD,1\n",
        "vessel,date,species,catch_kg\nV1,2021-01-01 06:00,COD,1\n",
    ],
    ids=["parquet", "int96", "utc", "offset", "local"],
)
def test_instants_take_the_day_and_time_of_the_time_zone(content):
    found = read(content, fields="date start_time", time_zone="Australia/Perth")
    assert found == ([(date(2021, 1, 1), "06:00:00")], [])


def test_instants_without_a_time_zone_warn_unless_they_are_plain_dates(project):
    assert "time_zone" in project.load(logbook=parquet(16)).warnings[0]
    assert "time_zone" not in " ".join(project.load(logbook=parquet(0)).warnings)
