"""The edges of what is taken for a blank, a total or a damaged cell, and what must be left alone."""

import hashlib
import io
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pytest
from ingest.saving import as_csv, as_parquet, as_workbook
from ingest.test_reading_files import workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support import batches_of, doubts, read

from catchbook.ingest.formats import encoding

HEAD = ["vessel", "date", "species", "catch_kg"]
DAY = date(2021, 3, 14)


def log(header, *cells, save=as_csv):
    return save([[*HEAD, header], *(["A", DAY, f"S{n}", 5 + n, c] for n, c in enumerate(cells))])


def lines(content, kind="logbook", **source):
    return [line for line, _, _ in doubts(content, kind, **source)]


@pytest.mark.parametrize(
    ("cells", "keys", "flagged"),
    [
        ([40, 50, -9], {}, [4]),
        ([40, 50, -9], {"missing": ["-9"]}, []),
        ([-2, -1, -9], {}, []),
        ([-2, -1, -999], {}, [4]),
        ([-600, -800, -999], {}, []),
        ([10, 20, 99], {}, []),
        ([600, 800, 999], {}, []),
        ([600, 800, 9999], {}, [4]),
        ([-999, -999], {}, [2, 3]),
    ],
)
def test_nines_are_a_code_only_where_they_stand_apart(cells, keys, flagged):
    assert lines(log("depth_m", *cells), **keys) == flagged


def test_nines_are_judged_against_the_whole_file_wherever_the_blocks_fall(monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 64)
    assert lines(log("depth_m", 10, 999, *[10] * 20, 800)) == []
    assert lines(log("depth_m", 10, 999, *[10] * 20, 80)) == [3]


def test_a_count_is_spare_only_beside_a_weight():
    rows = [
        [*HEAD, "catch_count"],
        *(["A", DAY, "P", *c] for c in [(30, "12+"), (0, "12+"), (-9, 4)]),
    ]
    records, faults = read(as_csv(rows), fields="catch_kg catch_count")
    assert (records[0], records[2]) == ((30, None), (None, 4))
    assert [(line, field) for line, field, *_ in faults] == [(3, "catch_count")]


def test_a_code_in_a_wide_file_is_unknown_and_never_no_catch():
    rows = as_csv([["vessel", "date", "P", "Q"], ["A", DAY, -9, 4]])
    listed = {"species_columns": {"P": "P", "Q": "Q"}}
    assert read(rows, fields="catch_kg", **listed)[0] == [None, 4]
    # Here a blank would be no catch. The negative weight is left to reject the row.
    assert read(rows, fields="catch_kg", blank_catch="none", **listed)[0] == [-9, 4]


def test_a_row_in_which_nothing_can_be_read_is_no_record():
    _, faults = read("length_cm,age\n80,x\nlength_cm,age\nMeasured by Ann,\n", "specimen")
    assert sorted({line for line, *_ in faults}) == [3, 4]


def test_a_mistyped_date_of_recapture_does_not_hide_the_recapture():
    rows = "date,recapture_date\n2020-01-01,2020-02-31\n2020-01-01,\n"
    assert read(rows, "tag_release", "recapture_date recaptured") == (
        [(None, True), (None, None)],
        [],
    )


@pytest.mark.parametrize("block_bytes", [40, 2**20])
def test_subtotals_and_their_grand_total_are_found_by_their_sums(monkeypatch, block_bytes):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", block_bytes)
    cells = [(1, ""), (2, ""), (3, "Total"), (4, ""), (4, "Total"), (7, "Grand total"), (9, "")]
    _, faults = read(as_csv([[*HEAD, "Note"], *(["A", DAY, "P", *c] for c in cells)]))
    assert [line for line, *_ in faults] == [4, 6, 7]


@pytest.mark.parametrize("header", ["length_type", "Measured as"])
def test_a_total_length_is_no_total_even_on_a_row_that_is_a_sum(header):
    cells = [(1, "fork"), (1, "fork"), (2, "total")]
    rows = as_csv([["date", "species", "catch_count", header], *([DAY, "P", *c] for c in cells)])
    assert (read(rows, "observer")[1], doubts(rows, "observer")) == ([], [])


def test_an_unlabelled_total_that_fill_down_would_complete_is_flagged():
    rows = [
        ["vessel", "date", "P"],
        *(["A", DAY + timedelta(n), 5] for n in range(3)),
        ["", "", 15],
    ]
    keys = {"species_columns": {"P": "P"}, "fill_down": ["vessel", "date"]}
    assert [found[:2] for found in doubts(as_csv(rows), **keys)] == [(5, "possible_total")]


def notes(content, **source):
    return list(batches_of(content, **source)[0].table.notes)


@pytest.mark.parametrize(
    ("serials", "warned"),
    [
        ([42005, 42150, 42323], False),
        ([44269], False),
        ([30314], True),
        ([31421, 31521, 32021], True),
    ],
)
def test_serials_are_doubted_only_where_they_look_like_six_digit_dates(serials, warned):
    rows = as_csv([HEAD, *(["A", serial, "P", 1] for serial in serials)])
    assert notes(rows) == ["serial_dates_assumed"] * warned
    assert notes(rows, columns={"date": {"format": "excel"}}) == []


def test_a_hemisphere_confirms_longitudes_to_360():
    rows, keys = log("longitude", 140, 220), {"columns": {"longitude": {"hemisphere": "E"}}}
    assert (notes(rows), notes(rows, **keys)) == (["longitude_assumed"], [])
    assert read(rows, fields="longitude", **keys)[0] == [140, -140]
    assert notes(log("longitude", 2, 355)) == []
    assert notes(log("longitude", 115, 116) + b"Total,,,11,231\n") == []


def test_only_numbers_that_have_lost_digits_are_flagged():
    long = 1234567890123456
    assert lines(log("event", 123456789012.0, float(long), save=as_workbook)) == [3]
    exact = log("event", Decimal(f"{long}.00"), save=as_parquet)
    assert (lines(exact), read(exact, fields="event")[0]) == ([], [str(long)])
    assert lines(log("area", "31E5", "MAR-12", "Mar-12")) == [4]


@pytest.mark.parametrize("cell", ["30:15", "1 day, 6:15:00", "1.06:15:00", "30h 15m", "P1DT6H15M"])
def test_a_duration_over_a_day_in_text(cell):
    assert read(log("hours_per_shot", cell), fields="hours_per_shot") == ([30.25], [])


def with_clock_format(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    for cell in book.active["E"][1:]:
        cell.number_format = "h:mm"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_a_workbook_that_shows_30_hours_as_6_00_gives_30(epoch):
    content = log("hours_per_shot", 1.25, 0.25, 2, save=lambda rows: workbook(rows, epoch=epoch))
    assert read(with_clock_format(content), fields="hours_per_shot") == ([30, 6, 48], [])


def test_no_date_or_time_in_a_cell_stops_a_file():
    cells = [3e6, -5, 1e300, datetime.max, time.max]
    _, faults = read(with_clock_format(log("Expires", *cells, save=as_workbook)))
    assert faults == []
    rows = [[*HEAD, "end_date"], ["A", DAY, "P", 1, datetime(9999, 12, 31, 23, 59)]]
    content = as_parquet(rows, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read(content, fields="end_date", time_zone="UTC") == ([None], [])
    assert read(content, fields="end_date", time_zone="Australia/Perth") == ([None], [])


def test_a_stray_cell_adds_only_its_own_row_and_keeps_every_line():
    rows = [HEAD, ["A", DAY, "P", 1], [None, None, "Q", 2], *[[]] * 50, ["B", DAY, "P", 3]]
    content = as_workbook(rows, ["A2:A3", "B2:B3"], XFD1048576="stray")
    assert read(content, fields="line vessel catch_kg")[0] == [
        *((2, "A", 1), (3, "A", 2), (54, "B", 3), (1_048_576, None, None))
    ]
    assert len(batches_of(content)[0].table.header) < 20


def key_of(*parts):
    """The id of an unnamed event of the source `logbook`, by the first release's recipe."""
    digest = hashlib.md5(("logbook:" + "\x1f".join(parts)).encode()).hexdigest()
    return f"logbook:{int(digest[:16], 16) >> 1:016x}"


def test_a_value_that_is_now_read_better_still_names_its_event_as_before(project):
    rows = """
        vessel,date,Region,Block,longitude,depth_m,species,catch_kg
        A,2021-03-14,N,7,181.5,-999,P,1
        A,2021-03-15,N,7,179,4o,P,1
        A,2021-03-15,N,7,179,5o,P,1
    """
    project.load(source='columns.area = ["Region", "Block"]', logbook=rows)
    before = key_of("A", "2021-03-14", *[""] * 4, "N-7", "", "", "18150000", "-99900000", *[""] * 6)
    first, *others = project.rows(
        "select event_id, region, longitude, depth_m from effort order by date"
    )
    assert first == (before, "N", -178.5, None)
    assert len(others) == 2


def test_a_joined_workbook_has_its_cells_vetted_and_a_resent_file_its_flags_renewed(project):
    trips = [["event", "vessel", "date", "depth_m", "hours_per_shot"], [1, "A", DAY, -999, 1.25]]
    project.write("trips.xlsx", with_clock_format(as_workbook(trips)))
    rows = "event,species,catch_kg,catch_count\n1,P,5,{}\n"
    join = 'join = [{ files = "trips.xlsx", on = "event" }]'
    project.load(source=join, logbook=rows.format(""))
    assert project.one("select depth_m, reported_hours_per_shot from effort") == (None, 30)
    project.load(source=join, logbook=rows.format("many"))
    rules = project.column("select rule from flags where line = 2")
    assert {"undeclared_missing", "unreadable_value"} <= set(rules)


def test_a_very_wide_file_takes_memory_in_proportion_to_its_cells():
    def bytes_held(species):
        codes = [f"S{n}" for n in range(species)]
        rows = [
            [f"V{tow}", DAY, *(5 * (n % 50 == tow) for n in range(species))] for tow in range(50)
        ]
        content = as_csv([["vessel", "date", *codes], *rows])
        batches = batches_of(content, species_columns={code: code for code in codes})[1]
        tables = [batch.records for batch in batches]
        assert sum(sum(table["catch_kg"].to_pylist()) for table in tables) == 5 * species
        return sum(table.get_total_buffer_size() for table in tables)

    assert bytes_held(1200) < 4.5 * bytes_held(300)
