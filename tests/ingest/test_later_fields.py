"""Times, the user's own fields, and the fields that the first release did not read."""

from datetime import date, datetime

import pytest
from support import doubts, read

from catchbook.schemas.errors import RefusedFile

HEAD = "vessel,date,species,catch_kg"
MORNING = datetime(2021, 3, 14, 6, 30)


def departures(*cells, header="D", **keys):
    rows = "".join(f"A,2021-03-14,P,1,{cell}\n" for cell in cells)
    columns = {"departed_at": {"column": header.split(","), **keys}}
    return read(f"{HEAD},{header}\n{rows}", fields="departed_at", columns=columns)


@pytest.mark.parametrize(
    "cell",
    [
        "2021-03-14 06:30",
        "2021-03-14T06:30:00.000",
        "14/03/2021 6:30 AM",
        "14 Mar 2021 06:30",
        "44269.2708333",
    ],
)
def test_a_time_takes_any_spelling_of_a_date(cell):
    assert departures(cell) == ([MORNING], [])


@pytest.mark.parametrize(
    "clock", ["06:30", "6:30:00", "0630", "630", "6.30", "6h30", "0.2708333", "1899-12-30T06:30:00"]
)
def test_a_date_and_a_time_may_be_two_columns(clock):
    assert departures(f"14/03/2021,{clock}", header="D,T") == ([MORNING], [])


def test_a_bare_date_is_midnight_and_24_00_ends_the_day():
    cells = ["2021-03-14,", "2021-03-14,-9", "2021-03-14T00:00:00,24:00", ",06:30"]
    times = [datetime(2021, 3, 14), datetime(2021, 3, 14), datetime(2021, 3, 15), None]
    assert departures(*cells, header="D,T", missing=-9) == (times, [])


@pytest.mark.parametrize("clock", ["25:00", "0675", "0.25", "noon"])
def test_a_time_that_is_unreadable_or_ambiguous_is_a_flagged_blank(clock):
    assert departures(f"2021-03-14,{clock}", header="D,T") == ([None], [])
    rows = f"{HEAD},D,T\nA,2021-03-14,P,1,2021-03-14,{clock}\n"
    ((_, _, message),) = doubts(rows, columns={"departed_at": ["D", "T"]})
    assert message.startswith(f'The departed_at "2021-03-14 at {clock}" was left blank.')
    assert "like 06:30" in message


def test_an_unreadable_time_rejects_a_row_that_has_no_other_date():
    _, ((line, field, *_),) = read("vessel,landed_at,species,catch_kg\nA,2021-03-14 at noon,P,1\n")
    assert (line, field) == (2, "landed_at")


def test_a_time_follows_its_format_or_the_order_of_the_file():
    assert departures("140321 0630", "140321", format="%d%m%y %H%M")[0] == [
        MORNING,
        datetime(2021, 3, 14),
    ]
    assert departures("03/04/2021,0630", header="D,T", format="%m/%d/%Y")[0] == [
        MORNING.replace(day=4)
    ]
    assert departures("03/04/2021,0630", "03/14/2021,0630", header="D,T")[0] == [
        MORNING.replace(day=4),
        MORNING,
    ]
    with pytest.raises(RefusedFile, match="order of day and month"):
        departures("03/04/2021 06:30")


def test_a_later_field_matched_by_name_never_rejects_a_row_or_refuses_a_file():
    rows = "length_cm,date,year,event,region,Region \n1,03/04/2021,1066,Total,a,b\n2,soon,2020,T1,a,b\n"
    assert read(
        rows.replace("region", "REGION"), "specimen", "length_cm date year event region"
    ) == (
        [(1, None, None, None, None), (2, None, 2020, "T1", None)],
        [],
    )


def test_such_a_date_is_read_where_the_file_settles_it_and_settles_nothing_else():
    rows = "length_cm\tdate\n1.250\t03/04/2021\n2\t13/04/2021\n"
    assert read(rows, "specimen")[0] == [(1.25, date(2021, 4, 3)), (2, date(2021, 4, 13))]
    with pytest.raises(RefusedFile, match="order of day and month"):
        read(f"{HEAD},landed_at\nA,03/04/2021,P,1,13/04/2021\n")


def test_a_landing_date_matched_by_name_yields_to_a_year():
    rows = "year,date,species,catch_kg\n2020,2021-03-14,P,1\n"
    assert read(rows, "landings", "year date")[0] == [(2020, None)]
    assert read(rows, "landings", "date", columns={"date": "date"})[0] == [date(2021, 3, 14)]
    assert read(rows.replace("year", "x"), "landings", "date")[0] == [date(2021, 3, 14)]


def test_later_headers_let_in_no_row_that_was_rejected_and_change_no_event_id(project):
    rows = """
        {},vessel,date,species,catch_kg,{}
        T1,A,2021-03-14,P,1,2021-03-13
        T1,A,,P,2,2021-03-13
        Total,A,2021-03-14,P,3,
    """
    results = []
    for names in (("x", "y"), ("trip", "departed_at")):
        project.load(logbook=rows.format(*names))
        results.append(
            (
                project.rows("select event_id, catch_kg from catch"),
                project.column("select line from rejects order by 1"),
            )
        )
    assert results[0] == results[1]
    assert results[1][1] == [3, 4]


def test_rows_that_only_their_trips_date_are_events_of_those_trips(project):
    project.load(logbook="vessel,landed_at,species,catch_kg\nA,2021-03-14,P,1\nA,2021-03-20,P,2\n")
    assert project.one("select count(distinct event_key) from store.logbook_events") == 2


OWN = """
    [fields]
    target = "code"
    note = "text"
    kw = "number"
    issued = "date"
    observed = "yes_no"
    line_m = { type = "effort", unit = "m" }
"""


def test_own_fields_of_each_type_are_read_in_a_wide_file_and_faults_use_their_names(project):
    rows = """
        vessel,date,target,note,kw,issued,observed,Line,P,Q
        A,2021-03-14,P,calm,"1,200.5",13/01/2020,Y,2,1,2
        B,2021-03-14,Q,,big,02/01/2020,N,3,1,2
    """
    source = (
        'species_columns = { P = "P", Q = "Q" }\ncolumns.line_m = { column = "Line", unit = "km" }'
    )
    project.load(OWN, source, logbook=rows)
    assert project.rows(
        "select target, note, kw, issued, observed, line_m from effort order by 1"
    ) == [
        ("P", "calm", 1200.5, date(2020, 1, 13), True, 2000),
        ("Q", None, None, date(2020, 1, 2), False, 3000),
    ]
    assert project.one("select message from flags where line = 3").startswith('The kw "big" was')

    project.write("inbox/logbook_2.csv", rows.replace("13/01", "03/01"))
    project.run()
    assert ": issued = {" in project.one(
        "select problem from store.catalog where state = 'refused'"
    )
