"""The draft finds joins, layouts and next month's file. The files are invented."""

import io

import openpyxl
import pytest
from drafted import Drafted

from catchbook.ingest.inbox import find_files

RETURNS = "event,vessel,date,hours_per_shot,species,catch_kg\n{},V1,{},3,COD,{}\n".format
HAULS = "haul_id,date,stratum\n1,2022-03-14,A\n2,2022-03-15,B\n3,2022-03-15,B\n"


def test_three_tables_are_joined_and_an_event_with_no_catch_keeps_its_effort(project):
    files = {
        "trips.csv": "trip_key,vessel_key,start_date,crew\n1,V1,2022-03-14,3\n2,V2,2022-03-15,4\n",
        "effort.csv": "event_key,trip_key,event_date,hours\n"
        "10,1,2022-03-14,3\n11,1,2022-03-15,2\n12,2,2022-03-16,4\n13,2,2022-03-17,1\n",
        "estimates.csv": "event_key,species,kg\n10,SNA,100\n10,GUR,20\n11,SNA,50\n12,TAR,200\n",
        "vessels.csv": "vessel_key,length,kW\nV1,12,200\nV2,14,300\n",
    }
    assert list(Drafted(project, files).sources) == ["estimates"]
    project.run()
    assert project.rows(
        "select vessel, count(*), sum(hours_fished), max(day(date)) from effort group by 1 order by 1"
    ) == [("V1", 2, 5, 15), ("V2", 2, 5, 17)]
    assert project.one("select sum(catch_kg) from catch") == 370


@pytest.mark.parametrize(
    ("parent", "child", "on"),
    [
        (
            "Trip,Set,Vessel,Date\nT1,1,A,2022-03-13\nT1,2,A,2022-03-14\nT2,1,B,2022-03-15\n",
            "Trip,Set,Species,kg\nT1,1,COD,10\nT1,2,COD,15\nT1,2,HAD,20\nT2,1,COD,30\n",
            ["Trip", "Set"],
        ),
        (
            "id,vessel,date\n1,A,2022-03-13\n2,A,2022-03-14\n3,B,2022-03-15\n",
            "id,haul_id,species,kg\n1,1,COD,10\n2,1,HAD,15\n3,2,COD,20\n",
            {"haul_id": "id"},
        ),
        (
            "Vessel,Date,Hours\nA,2022-03-13,5\nA,2022-03-14,6\nB,2022-03-14,7\n",
            "Vessel,Date,Species,kg\nA,2022-03-13,COD,10\nB,2022-03-14,COD,20\n",
            ["Vessel", "Date"],
        ),
    ],
)
def test_the_key_of_a_join_is_found(project, parent, child, on):
    source = Drafted(project, {"hauls.csv": parent, "catch.csv": child}).source
    assert source["join"] == [{"files": "hauls*.csv", "on": on}]


def test_tables_that_share_only_a_year_and_a_survey_are_not_joined(project):
    files = {
        "tows.csv": "survey,year,tow,species,kg\nS,2020,1,COD,5\nS,2021,2,COD,6\nS,2022,3,COD,7\n",
        "index.csv": "survey,year,biomass\nS,2020,900\nS,2021,800\n",
    }
    assert "join" not in Drafted(project, files).source


def test_measured_fish_are_not_added_to_the_catch_that_they_came_from(project):
    files = {
        "hauls.csv": HAULS,
        "catch.csv": "haul_id,species,weight_kg\n1,COD,10\n1,HAD,5\n2,COD,3\n",
        "fish.csv": "haul_id,species,length_cm,weight_g\n1,COD,50,1200\n1,COD,60,2100\n",
    }
    Drafted(project, files)
    project.run()
    assert project.one("select count(distinct event_id), sum(catch_kg) from survey_tows") == (3, 18)
    assert project.one("select count(*), sum(weight_kg) from specimens") == (2, pytest.approx(3.3))


@pytest.mark.parametrize(("kg", "is_asked"), [(3.3, False), (33, True)])
def test_fish_that_fall_short_of_their_trips_catch_are_asked_about(project, kg, is_asked):
    files = {
        "trips.csv": f"Trip,Boat,Date,Hours,Total catch (kg)\nT1,A,2022-03-14,4,{kg}\n",
        "fish.csv": "Trip,Species,Length,Weight (g)\nT1,COD,50,1200\nT1,COD,60,2100\n",
    }
    assert ("adds up to 10% of" in Drafted(project, files).questions) == is_asked


def test_two_tables_of_the_same_trips_are_asked_about(project):
    files = {
        "log.csv": "Trip,Vessel,Date,Hours,Species,Estimated kg\nT1,A,2022-03-13,5,COD,100\n",
        "unload.csv": "Trip,Vessel,Date,Species,Weight kg\nT1,A,2022-03-15,COD,104\n",
    }
    assert "Does this repeat any catch that log has?" in Drafted(project, files).questions


def test_sheets_of_one_workbook_are_joined(project):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Hauls"
    for row in HAULS.splitlines():
        book.active.append(row.split(","))
    catch = book.create_sheet("Catch")
    for row in (["haul_id", "species", "kg"], [1, "COD", 10], [1, "HAD", 5], [2, "COD", 3]):
        catch.append(row)
    book.save(stream)
    source = Drafted(project, {"survey.xlsx": stream.getvalue()}).source
    assert source["sheet"] == "Catch"
    assert source["join"] == [{"files": "survey*.xlsx", "sheet": "Hauls", "on": ["haul_id"]}]


def test_a_weight_on_each_length_row_counts_once_and_haul_1_may_come_again(project):
    header = "Haul,Date,Stratum,Species,Catch weight (kg),Length (cm)\n"
    rows = "1,{0},A,COD,30,40\n1,{0},A,COD,30,45\n2,{0},A,COD,12,40\n2,{0},A,COD,12,50\n".format
    Drafted(project, {"survey_2021.csv": header + rows("2021-03-14")})
    project.write("survey_2022.csv", header + rows("2022-03-14"))
    project.run()
    assert project.one("select count(distinct event_id), sum(catch_kg) from survey_tows") == (4, 84)


def test_a_months_hours_are_not_multiplied_by_its_days(project):
    rows = "A,2022,1,10,80,COD,500\nA,2022,2,5,42,COD,300\n"
    drafted = Drafted(project, "Vessel,Year,Month,Days,Hours fished,Species,Catch (kg)\n" + rows)
    assert drafted.source["columns"]["hours_per_shot"]["total"] is True
    assert "total = true" in drafted.questions


def test_equal_rows_are_kept_where_a_row_is_a_fish(project):
    rows = "".join(f"A,2022-03-13,4,YFT,{kg}\n" for kg in (30, 30, 42, 25))
    drafted = Drafted(project, "Boat,Date,Hours,Species,Weight (kg)\n" + rows)
    assert drafted.source["repeated_rows"] == "keep"
    assert "different fish, or entered twice?" in drafted.questions


@pytest.mark.parametrize(
    ("headers", "cells", "latitude"),
    [
        ("Lat deg,Lat min,Lon deg,Lon min", "33,30,115,15", ["Lat deg", "Lat min"]),
        ("Lat S,Lon E", "3330,11515", {"column": "Lat S", "format": "DDMM", "hemisphere": "S"}),
    ],
)
def test_positions_in_degrees_and_minutes_are_found(project, headers, cells, latitude):
    drafted = Drafted(project, f"Boat,Date,{headers},Species,kg\nA,2022-03-13,{cells},COD,1\n")
    assert drafted.source["columns"]["latitude"] == latitude


def test_a_tagging_sheet_is_releases(project):
    content = """
        Tag number,Date tagged,Species,Fork length (mm),Latitude,Longitude
        A101,2021-03-14,SNA,412,-35.1,174.2
        A102,2021-03-14,SNA,388,-35.1,174.2
        A103,2021-03-15,SNA,455,-35.2,174.3
    """
    Drafted(project, content)
    project.run()
    assert project.rows("select tag, date::text, length_cm from tag_releases order by 1") == [
        ("A101", "2021-03-14", 41.2),
        ("A102", "2021-03-14", 38.8),
        ("A103", "2021-03-15", 45.5),
    ]


def test_next_months_file_is_loaded(project):
    Drafted(project, {"inbox/returns_2021-01.csv": RETURNS("T101", "2021-01-14", 110)})
    project.write("inbox/returns_2021-02.csv", RETURNS("T201", "2021-02-14", 210))
    project.run()
    assert project.one("select sum(catch_kg) from catch") == 320


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("Log Dec 2021.csv", "Log Jan 2022.csv"),
        ("capturas_enero.csv", "capturas_febrero.csv"),
        ("2021/12/log.csv", "2022/01/log.csv"),
        ("202112.csv", "202201.csv"),
        ("log [v2] Q4.csv", "log [v2] Q1.csv"),
        ("log.csv", "log 2022-01.csv"),
    ],
)
def test_the_pattern_takes_a_later_file_and_no_other_table(project, first, later):
    project.write("log notes.csv", "who,what\nme,this\n")
    pattern = Drafted(project, {first: RETURNS("T1", "2021-12-14", 1)}).source["files"]
    project.write(later, RETURNS("T2", "2022-01-14", 1))
    patterns = [pattern] if isinstance(pattern, str) else pattern
    assert set(find_files(patterns, project.folder)) == {first, later}
