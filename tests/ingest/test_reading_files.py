"""An ordinary file reads like a clean one, and an ambiguous or damaged one is refused by cause."""

import gzip
import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support import read

from catchbook.ingest.formats import encoding
from catchbook.schemas.errors import RefusedFile

CLEAN = "vessel,date,species,catch_kg\n007,2005-04-23,NAN,1234.5\nZoé,2005-04-03,P,12\n"
RECORDS = [("007", date(2005, 4, 23), "NAN", 1234.5), ("Zoé", date(2005, 4, 3), "P", 12)]
HEADER = ["vessel", "date", "species", "catch_kg"]


def workbook(*sheets, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), stream := io.BytesIO())
    return stream.getvalue()


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16_be_without_mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed_accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "mixed_ends": CLEAN.replace("\n", "\r\n", 1).encode().rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces_below_a_comment": "# By: vessel, date, species\n" + CLEAN.replace(",", " "),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal_comma": CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
    "sep_line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaced_thousands": CLEAN.replace("1234.5", "1\u00a0234.5"),
    "spaces_and_quotes": CLEAN.replace(",", ", ").replace("1234.5", '"1,234.5"'),
    "title_and_comments": "Returns, 2005\n\n# exported\n"
    + CLEAN.replace("\nZ", "\n# check, this\n,,,\n  \nZ"),
    "header_case": CLEAN.replace("vessel,date,species,catch_kg", " VESSEL,Date ,Species,Catch kg"),
    "trailing_separators": CLEAN.replace("5\n", "5,\n").replace("12\n", "12,\n"),
    "padded_header": CLEAN.replace("kg\n", "kg,,\n"),
    "excel_text_guard": CLEAN.replace("007", '="007"'),
    "unit_in_cell": CLEAN.replace("1234.5", "1.2345 t").replace(",12\n", ",12kg\n"),
    "day_first": CLEAN.replace("2005-04-23", "23/4/05").replace("2005-04-03", "3/4/05"),
    "month_first": CLEAN.replace("2005-04-23", "4/23/2005").replace("2005-04-03", "4/3/2005"),
    "workbook": workbook(
        [["Notes"]], [["Title"], [], [None, *HEADER], *([None, *r] for r in RECORDS)]
    ),
    "workbook_1904": workbook(
        [HEADER, ["007", 37003, "NAN", 1234.5], RECORDS[1]], epoch=CALENDAR_MAC_1904
    ),
    "parquet": parquet(**dict(zip(HEADER, map(list, zip(*RECORDS, strict=True)), strict=True))),
}


@pytest.mark.parametrize("way", SAVED)
def test_an_ordinary_file_reads_like_a_clean_one(way):
    assert read(SAVED[way]) == (RECORDS, [])


def column(field, *cells, delimiter="\t", **source):
    rows = [f"2005-01-01{delimiter}P{delimiter}{cell}" for cell in cells]
    header = delimiter.join(["date", "species", field])
    return read("\n".join([header, *rows]), "observer", field, **source)


def dates(*cells, **source):
    return read(
        "\n".join(["date\ttag", *(f"{cell}\t1" for cell in cells)]), "tag_release", "date", **source
    )


def test_dates_as_people_spell_them():
    spellings = [
        *("2005-04-23", "2005/4/23", "20050423", "23 Apr 2005", "23-APR-05", "23Apr2005", "38465"),
        *(
            "April 23rd, 2005",
            "Sat 23 April 2005",
            "2005-04-23T23:30:00+10:00",
            "23.04.2005 1:05 PM",
        ),
    ]
    assert dates(*spellings) == ([date(2005, 4, 23)] * len(spellings), [])


def test_a_two_digit_year_is_never_in_the_future():
    assert dates("23/04/68", "23/04/05")[0] == [date(1968, 4, 23), date(2005, 4, 23)]
    assert dates("230468", columns={"date": {"format": "%d%m%y"}})[0] == [date(1968, 4, 23)]


@pytest.mark.parametrize("cell", ["31/02/2005", "2005-13-01", "2005", "12896", "Apr 2005", "soon"])
def test_what_is_not_a_date_is_rejected(cell):
    assert dates("2005-01-01", cell)[1][0][:3] == (3, "date", cell)


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2005", "03/04/2005"],
        ["23/04/2005", "04/23/2005", "03/04/2005"],
        ["05-04-21", "05-04-22", "05-04-23"],
    ],
)
def test_dates_that_do_not_settle_their_order_name_the_setting(cells):
    with pytest.raises(RefusedFile, match=r'date = \{ column = "date", format = "%d.%m.%[Yy]" \}'):
        dates(*cells)


def test_format_settles_the_order():
    assert dates("03/04/2005", columns={"date": {"format": "%m/%d/%Y"}})[0] == [date(2005, 3, 4)]


def test_one_date_against_the_rest_rejects_its_row():
    values, faults = dates(*(f"{day}/04/2005" for day in range(10, 20)), "04/23/2005")
    assert values[0] == date(2005, 4, 10)
    assert [fault[0] for fault in faults] == [12]


def test_another_date_column_settles_the_order():
    content = "date,recapture_date\n03/04/2005,23/04/2005\n"
    assert read(content, "tag_release", "date")[0] == [date(2005, 4, 3)]


def test_a_format_without_a_day_makes_monthly_records():
    content = "vessel,date,species,catch_kg\nA,Jul-05,P,1\n"
    assert read(content, fields="date year month", columns={"date": {"format": "%b-%y"}})[0] == [
        (None, 2005, 7)
    ]


def test_financial_years_follow_the_start_month():
    content = "year,month,species,catch_kg\n2005-06,Jul,P,1\n2005/2006,6,P,1\n99-00,1,P,1\n2005-06,,P,1\n2005-07,,P,1"
    years, faults = read(content, "landings", "year", year_start_month=7)
    assert years == [2005, 2006, 2000, 2005, None]
    assert [fault[0] for fault in faults] == [6]
    with pytest.raises(RefusedFile, match="Set year_start_month"):
        read(content, "landings")


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1.234", "0,5"], ";", [1234, 0.5]),
        (["1.234", "0.5"], ";", [1.234, 0.5]),
        (["1,234", "1,234,567"], "\t", [1234, 1234567]),
        (['"1,234"', "7"], ",", [1234, 7]),
        (
            ["1e3", "(5)", "5-", "\u22125", "\uff11\uff12", "1'234"],
            "\t",
            [1000, -5, -5, -5, 12, 1234],
        ),
        (["NA", "n/a", "NULL", "#DIV/0!", "#N/A", " "], "\t", [None] * 6),
    ],
)
def test_numbers_as_people_write_them(cells, delimiter, expected):
    assert column("depth_m", *cells, delimiter=delimiter) == (expected, [])


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1_000", "0x10", "1 2", "<5", "5 ton", "1,5"]
)
def test_what_is_not_a_number_is_rejected(cell):
    assert column("catch_kg", "0.5", "2.25", cell)[1][0][:3] == (4, "catch_kg", cell)


def test_a_mark_that_could_be_either_names_the_setting():
    with pytest.raises(RefusedFile, match=r'"1,234" in column "catch_kg".*Set decimal'):
        column("catch_kg", "1,234", "7", delimiter=";")
    assert column("catch_kg", "1,234", delimiter=";", decimal=",")[0] == [1.234]


def test_stated_blanks_match_however_the_number_is_written():
    assert column("catch_kg", "-9", "-9.0", "9", missing=[-9])[0] == [None, None, 9]


def test_clock_times_and_positions():
    assert column("hours_per_shot", "1:30", "90 min", "30:15:00")[0] == [1.5, 1.5, 30.25]
    assert column("latitude", "32°30'S", "32 30 S", "32.5S", "-32 30", "N32.5")[0] == [
        -32.5
    ] * 4 + [32.5]


def test_codes_are_text_and_sex_needs_no_codes():
    assert column("vessel", "007", "T", "1e3", "396.0", "3.10")[0] == [
        "007",
        "T",
        "1e3",
        "396",
        "3.10",
    ]
    assert column("sex", "F", "female ", "m", "U")[0] == ["female", "female", "male", None]
    assert column("area", "NA", columns={"area": {"codes": {"NA": "North"}}})[0] == ["North"]


def test_workbook_cells_keep_their_meaning():
    content = workbook(
        [
            [*HEADER, "hours_per_shot"],
            [7, datetime(2005, 4, 23, 6, 30), "P", 1.234, time(1, 30)],
            [],
            ["B", "23/04/2005", "P", "12,5", "#DIV/0!"],
        ]
    )
    assert read(content, fields="line vessel start_time catch_kg hours_per_shot")[0] == [
        (2, "7", "06:30:00", 1.234, 1.5),
        (4, "B", None, 12.5, None),
    ]


def test_two_sheets_of_data_need_a_choice():
    content = workbook([HEADER, RECORDS[0]], [HEADER, RECORDS[1]])
    with pytest.raises(RefusedFile, match='Choose with sheet = "Sheet"'):
        read(content)
    assert read(content, sheet="sheet1")[0] == read(content, sheet=2)[0] == RECORDS[1:]


def test_a_formula_without_a_result_is_warned_of(project):
    result = project.load(logbook=workbook([HEADER, ["A", date(2005, 1, 1), "P", "=1+1"]]))
    assert "Cell D2 has a formula with no stored result" in result.warnings[0]


def test_parquet_floats_keep_their_meaning():
    content = parquet(
        year=[2005.0],
        species=[37018003000.0],
        catch_kg=pa.array([0.1], pa.float32()),
        month=[float("nan")],
    )
    assert read(content, "landings") == ([(2005, None, "37018003000", 0.1)], [])


def test_another_code_page_is_refused_until_it_is_named():
    content = CLEAN.replace("Zoé", "Севастополь").encode("cp1251")
    with pytest.raises(RefusedFile, match=r"line 3 is neither UTF-8.*set `encoding`"):
        read(content)
    assert read(content, fields="vessel", encoding="cp1251")[0][1] == "Севастополь"
    assert read(CLEAN, encoding="cp1251")[0] == RECORDS


def zipped(name, data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr(name, data)
    return stream.getvalue()


def sparse_workbook():
    book = openpyxl.Workbook()
    for n in range(1, 1001):
        book.active.cell(10 * n, 10 * n, "stray")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


REFUSED = {
    "empty": (lambda: b"", "it is empty"),
    "no column": (
        lambda: CLEAN.replace("catch_kg", "catch_kgs"),
        'no column "catch_kg".*nearest is "catch_kgs"',
    ),
    "twice headed": (
        lambda: "vessel,date,species,catch_kg,Catch KG ,catch_kg\n",
        "columns 4 and 6 are both",
    ),
    "open quote": (lambda: CLEAN.replace("NAN", '"NAN'), "quote .* on line 2 is not closed"),
    "ditto marks": (lambda: CLEAN.replace("NAN", '"').replace("P", '"'), "quote .* on line 2"),
    "nul": (lambda: CLEAN + "\0\0", "line 4 has a NUL"),
    "cut gzip": (lambda: gzip.compress(CLEAN.encode())[:-9], "damaged or cut short"),
    "cut utf16": (lambda: CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
    "cut workbook": (lambda: SAVED["workbook"][:900], "cannot be opened as a workbook"),
    "cut parquet": (lambda: SAVED["parquet"][:-20], "damaged or cut short"),
    "zip": (lambda: zipped("a.csv", CLEAN), "zip file but not an .xlsx"),
    "pdf": (lambda: b"%PDF-1.7", "it is a PDF"),
    "columns": (lambda: CLEAN.replace("kg", "kg" + ",x" * 2000), "2,004 columns"),
    "cell": (lambda: CLEAN.replace("NAN", "x" * 200_000), "line 2, column 3 has a cell of 200,000"),
    "line": (lambda: CLEAN + "x" * 40_000_000, "line 4 is longer than"),
    "gzip bomb": (lambda: gzip.compress(b"0" * 140_000_000, 6), "unpacks to more than"),
    "workbook bomb": (
        lambda: zipped("xl/workbook.xml", b"0" * 140_000_000),
        "unpacks to 140,000,000",
    ),
    "stray cells": (sparse_workbook, "spans 10,000 rows and 10,000 columns"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_by_cause(fault):
    make, message = REFUSED[fault]
    with pytest.raises(RefusedFile, match=message):
        read(make())


def test_a_presets_column_with_a_near_miss_is_refused():
    with pytest.raises(
        RefusedFile, match=r'no column "NETLEN" for net_length_m. The nearest is "NET_LEN"'
    ):
        read("YEAR,MONTH,VESSEL,NET_LEN,SPECIES,LIVEWT\n", preset="wa_caess")


LINES = {
    "good": "A,2005-01-01,P,1,",
    "multiline": 'A,2005-01-01,P,1,"first\nsecond, é"',
    "inches": 'A,2005-01-01,P,1,6" mesh',
    "short": "A,2005-01-01",
    "long multiline": 'A,"x\ny"',
    "blank": "",
    "comment": "# checked",
}


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(list(LINES)), max_size=12),
    st.integers(1, 90),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_line_numbers_are_the_editors_wherever_the_blocks_fall(rows, block_bytes, end):
    lines, starts = ["Title", "vessel,date,species,catch_kg,notes", LINES["good"]], [("good", 3)]
    for row in rows:
        starts.append((row, len(lines) + 1))
        lines += LINES[row].split("\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "BLOCK_BYTES", block_bytes)
        loaded, faults = read(end.join(lines).encode(), fields="line")
    assert loaded == [line for row, line in starts if row in ("good", "multiline", "inches")]
    assert sorted(f[0] for f in faults) == [
        n for row, n in starts if row in ("short", "long multiline")
    ]


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_the_output_of_rs_write_table(separator):
    content = '"vessel" "date" "species" "catch_kg"\n"1" "007" 2005-04-23 "NAN" 1234.5\n"2" "Zoé" 2005-04-03 "P" 12\n'
    assert read(content.replace(" ", separator)) == (RECORDS, [])


def test_a_ragged_row_that_starts_with_a_hash_is_not_taken_for_a_comment():
    assert read(CLEAN + "#B2,2005-01-01,P,1,torn net\n")[1][0][0] == 4


def test_files_joined_with_their_columns_in_another_order_are_refused():
    with pytest.raises(RefusedFile, match="line 4 is a second header"):
        read(CLEAN + "species,date,vessel,catch_kg\nP,2005-01-01,A,1\n")


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    days = [date(2020, 1, 3), date(2020, 2, 3), "13/03/2020"]
    with pytest.raises(RefusedFile, match="probably swapped day and month"):
        read(workbook([HEADER, *(["A", day, "P", 1] for day in days)]))


def test_a_sheet_with_some_of_the_columns_is_warned_of(project):
    result = project.load(
        logbook=workbook([HEADER, RECORDS[0]], [["boat", "day", *HEADER[2:]], RECORDS[1]])
    )
    assert "Only the sheet Sheet was read" in result.warnings[0]
