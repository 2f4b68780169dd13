"""A source's `where`, and columns that have `sql`. The expected values are worked out by hand."""

import json

import pandas as pd
import pytest

import catchbook

ROWS = """
    event,vessel,date,species,catch_kg,Status,Skates,Per skate,Back,Wet
    1,A,05/01/2020,COD,10,ok,2,100,06/01/2020,Y
    2,A,26/01/2020,COD,20,void,10,9,25/01/2020,n
    3,B,03/02/2021,COD,40,,NA,50,03/02/2021,
    4,B,04/02/2021,COD,80, ok ,"1,000",-9,01/03/2021,yes
    """
LINES = "select line - 1 from effort order by 1"


def load(project, keys, rows=ROWS):
    return project.load(source=f'missing = ["-9"]\n{keys}', logbook=rows)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("Status <> 'void'", [1, 3, 4]),
        ("status not in ('void', 'test')", [1, 3, 4]),
        ("Status not like 'v%'", [1, 3, 4]),
        ("Status = 'ok'", [1, 4]),
        ("Status is null", [3]),
        ("Status is not null and per_skate <> -9", [1, 2]),
        ("Skates > 9", [2, 4]),
        ("Skates between '2' and '10'", [1, 2]),
        ("Skates not in (2, 10)", [3, 4]),
        ('Skates < "Per skate"', [1]),
        ('Back >= "date"', [1, 3, 4]),
        ("\"Date\" >= date '2020-01-06'", [2, 3, 4]),
        ("Back < '2021-03-01'", [1, 2, 3]),
        ("year(Back) = 2021 and month(Back) = 2", [3]),
        ("date_diff('day', Date, Back) > 1 or Wet = false", [2, 4]),
    ],
)
def test_where_keeps_the_rows_of_which_it_is_true(project, where, kept):
    run = load(project, f"where = {json.dumps(where)}")
    assert project.column(LINES) == kept
    assert run.warnings == []
    assert (run.summary["rows"]["read"], run.summary["rows"]["filtered"]) == (4, 4 - len(kept))


def test_a_filtered_row_is_never_rejected_and_an_unreadable_number_is(project):
    rows = ROWS.replace("20,void,10", "bad,void,bad").replace("ok,2,", "ok,two,")
    load(project, "where = \"Skates > 1 and Status <> 'void'\"", rows)
    assert project.one("select rows_loaded, rows_rejected, rows_filtered from files") == (1, 1, 2)
    line, field, value, reason = project.one("select line, field, value, reason from rejects")
    assert (line, field, value) == (2, "Skates", "two")
    assert reason.startswith(
        'sources.logbook.where needs "Skates" as a number. It is not a number.'
    )


def test_a_where_that_leaves_nothing_is_a_warning_and_is_printed(project):
    (warning,) = load(project, "where = \"Status = 'OK'\"").warnings
    assert "leaves out every row of inbox/logbook.csv" in warning
    assert "filtered" in project.cli("check", "inbox/logbook.csv").stdout


def test_dates_that_a_condition_cannot_put_in_order_refuse_the_file(project):
    rows = "event,vessel,date,species,catch_kg,Back\n1,A,2020-01-02,COD,1,03/01/2020\n"
    (refusal,) = load(project, 'where = "month(Back) = 1"', rows).summary["refused"]
    assert 'column "Back"' in refusal["problem"]
    assert "An expression needs" in refusal["problem"]
    load(
        project,
        'where = "month(Back) = 1"\ncolumns.end_date = { column = "Back", format = "%d/%m/%Y" }',
        rows,
    )
    assert project.column(LINES) == [1]


@pytest.mark.parametrize(
    ("sql", "hooks"),
    [
        ('Skates * "Per skate"', [200, 90, None, None]),
        ("coalesce(Skates, per_skate)", [2, 10, 50, 1000]),
        ("case Status when 'void' then 1 else Skates end", [2, 1, None, 1000]),
        ("case when Status <> 'void' then 7 end", [7, None, 7, 7]),
        ("Skates // 3 + 1", [1, 4, None, 334]),
        ("10 / (Skates - 2)", [None, 1.25, None, 10 / 998]),
        ("nullif(Skates, 10) * 1.5", [3, None, None, 1500]),
        ("left(per_skate, 2)", [10, 9, 50, None]),
    ],
)
def test_sql_gives_a_field(project, sql, hooks):
    load(project, f"columns.hooks.sql = {json.dumps(sql)}")
    assert project.column("select reported_hooks from effort order by line") == hooks


def test_only_a_cell_that_the_result_needs_must_be_a_number(project):
    rows = "event,vessel,date,species,catch_kg,Deep\n" + "".join(
        f"{n},A,2020-01-0{n},COD,1,{depth}\n" for n, depth in enumerate(["<20", "30", "far"], 1)
    )
    sql = "case when Deep = '<20' then 10 else Deep end"
    load(project, f'columns.depth_m = {{ sql = "{sql}", unit = "fm" }}', rows)
    assert project.column("select depth_m from effort order by line") == pytest.approx(
        [18.288, 54.864]
    )
    assert project.one("select line, field, value from rejects") == (4, "depth_m", "far")


def test_sql_names_events_and_fills_wide_columns_in_a_file_with_decimal_commas(project):
    rows = "Trip;Shot;vessel;date;Kept;Lost\n7;1;A;2020-01-05;1,5;0,25\n7;2;A;2020-01-05;1.000;0\n"
    keys = """
        columns.event.sql = "Trip * 100 + Shot"
        species_columns.COD = { sql = "Kept + Lost", unit = "t" }
        """
    load(project, keys, rows)
    assert project.rows("select event_id, catch_kg from catch order by 1") == [
        ("logbook:701", 1750),
        ("logbook:702", 1_000_000),
    ]


def test_a_late_comma_settles_the_numbers_before_it(project):
    rows = "length\tx\n1.200\ta\n" + "".join(f"{n},5\tb\n" for n in range(10))
    project.load(source='columns.length_cm.sql = "length / 10"', specimen=rows)
    assert project.one("select max(length_cm), min(length_cm) from specimens") == (120, 0.05)


@pytest.mark.parametrize("form", ["to_excel", "to_parquet"])
def test_expressions_read_stored_numbers_and_dates(project, form):
    table = pd.DataFrame({"Lb": [1.5, 2.0], "Day": pd.to_datetime(["2020-01-02", "2021-01-02"])})
    getattr(table, form)(project.write("fish.xlsx", b""), index=False)
    project.configure("""
        [sources.fish]
        kind = "specimen"
        files = "fish.xlsx"
        where = "year(Day) = 2020"
        columns.length_cm.sql = "Lb * 3"
        """)
    project.run()
    assert project.column("select length_cm from specimens") == [4.5]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('where = "Status <>"', "line 5: sources.logbook.where: It cannot be read as SQL"),
        ('where = "Skates + 1"', "sources.logbook.where: It is not a condition"),
        ("where = \"Back > '01/02/2020'\"", "would be compared as text"),
        ('columns.hooks.sql = "(select 1)"', "sources.logbook.columns.hooks.sql: It has a query"),
        ('species_columns.COD.sql = "sum(x)"', "species_columns.COD.sql: It reads other rows"),
        ('join = [{ files = "x" }]', "sources.logbook.join.on: This key is needed"),
    ],
)
def test_a_fault_in_the_configuration_names_its_key(project, keys, message):
    with pytest.raises(catchbook.CatchbookError, match=message):
        load(project, keys)


def test_a_header_that_is_not_there_refuses_the_file(project):
    (refusal,) = load(project, "where = \"Statos = 'ok'\"").summary["refused"]
    assert (
        'no column "Statos" for sources.logbook.where. The nearest is "Status"'
        in refusal["problem"]
    )
