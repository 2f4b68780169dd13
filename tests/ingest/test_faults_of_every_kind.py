"""Each kind of fault in a cell or a row has the same outcome in every kind of source and format.

A source is a kind in one format, and has a file for each fault. All files have one header, from
which each kind reads what it knows. The fault is on the last of five rows.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta

import pytest
from ingest.saving import FORMATS
from support import Project

from catchbook.schemas.kinds import KINDS

pytestmark = pytest.mark.xdist_group("faults")

ALL = tuple(KINDS)
EVENTS = ("logbook", "observer", "survey")
PLACED = (*EVENTS, "tag_release", "tag_recapture")
WEIGHED = (*EVENTS, "landings", "specimen")
DATED = (*EVENTS, "tag_release", "landings")
# The fields that "size", "name" and "hours" stand for below.
ROLES = {
    "size": dict.fromkeys(ALL, "length_cm") | {"logbook": "depth_m", "survey": "depth_m"},
    "name": dict.fromkeys(ALL, "event") | {"tag_release": "tag", "tag_recapture": "tag"},
    "hours": dict.fromkeys(ALL, "hours_per_shot") | {"survey": "hours"},
}
ROLES["size"]["landings"], ROLES["name"]["landings"] = "month", "trip"
MEASURED = tuple(kind for kind in ALL if kind != "landings")
# These come of the files having the same rows, or follow from a value that is rightly kept.
SKIPPED = [
    "recapture_without_release",
    "tag_recaptured_twice",
    "tag_released_twice",
    "landing_on_two_forms",
    "weight_length_disagree",
    "few_records",
]
TOTALS = {"catch_kg": 50, "weight_kg": 50}


@dataclass
class Fault:
    kinds: tuple
    last: dict
    # What must come of it: the checks raised, the last row's values, and how many rows are rejected.
    flags: set = field(default_factory=set)
    gives: dict = field(default_factory=dict)
    rejected: int = 0
    others: dict = field(default_factory=dict)


FAULTS = {
    "none": Fault(ALL, {}),
    "harmless_words": Fault(ALL, {"vessel": "Total Eclipse", "Remarks": "total loss of a net"}),
    "unreadable": Fault(ALL, {"size": "4o"}, {"unreadable_value"}, {"size": None}),
    "bad_position": Fault(PLACED, {"latitude": "3o.5"}, {"unreadable_value"}, {"latitude": None}),
    "minus_9": Fault(MEASURED, {"size": -9}, {"undeclared_missing"}, {"size": None}),
    "minus_999": Fault(MEASURED, {"size": -999}, {"undeclared_missing"}, {"size": None}),
    "plus_999": Fault(MEASURED, {"size": 999}, {"undeclared_missing"}, {"size": 999}),
    "no_place": Fault(PLACED, {"longitude": -999}, {"undeclared_missing"}, {"longitude": None}),
    "total_first": Fault(ALL, {"Page": "Total", **TOTALS}, rejected=1),
    "total_as_species": Fault(ALL, {"species": "TOTAL", **TOTALS}, rejected=1),
    "total_as_size": Fault(ALL, {"size": "Total:", **TOTALS}, rejected=1),
    "total_unmapped": Fault(ALL, {"Shot": "Day total", **TOTALS}, rejected=1),
    "total_in_remarks": Fault(WEIGHED, {"Remarks": "Total", **TOTALS}, rejected=1),
    "total_that_is_no_sum": Fault(ALL, {"Remarks": "Total"}, {"possible_total"}),
    "total_unlabelled": Fault(
        ("observer", "survey", "landings"), {"vessel": None, **TOTALS}, {"possible_total"}
    ),
    "to_360": Fault(PLACED, {"longitude": 181.25}, gives={"longitude": -178.75}),
    "slip_over_180": Fault(PLACED, {"longitude": 279.5}, {"longitude_assumed"}),
    "packed": Fault(PLACED, {"latitude": 3330}, {"position_looks_packed", "position_off_globe"}),
    "rounded": Fault(ALL, {"name": "2.02E+11"}, {"code_damaged"}),
    "code_as_date": Fault(ALL, {"species": "1-Mar"}, {"code_damaged"}),
    "code_as_real_date": Fault(ALL, {"species": date(2021, 3, 1)}, {"code_damaged"}),
    "year_9999": Fault(DATED, {"date": date(9999, 12, 31)}, rejected=1),
    "optional_9999": Fault(
        ("specimen",), {"date": date(9999, 12, 31)}, {"undeclared_missing"}, {"date": None}
    ),
    "six_digits": Fault(DATED, {"date": "210314"}, rejected=1),
    "lost_zero": Fault(ALL, {"date": "30314"}, {"serial_dates_assumed"}, others={"month": None}),
    "long_duration": Fault(EVENTS, {"hours": timedelta(hours=30)}, gives={"hours": 30}),
    "other_year": Fault(EVENTS, {"name": "first", "date": date(2019, 3, 1)}, {"event_differs"}),
    "other_vessel": Fault(
        EVENTS, {"name": "first", "vessel": "B", "date": "first"}, {"event_differs"}
    ),
}
for reused in ("other_year", "other_vessel"):
    FAULTS[reused].last |= {"species": "Q", "trip": "first"}


def in_fields(cells, kind):
    return {ROLES.get(name, {}).get(kind, name): value for name, value in cells.items()}


def rows_of(name, kind, form):
    fault, rows = FAULTS[name], []
    for n in range(1, 6):
        row = {
            "Page": 1,
            "Shot": n,
            **dict.fromkeys(("event", "tag", "trip"), f"{name}_{kind}_{form}_{n}"),
        }
        row |= {"vessel": name, "date": date(2021, 3, n), "month": 3, "species": "P"}
        row |= {"latitude": -30.5, "longitude": 179.5, "depth_m": 40 + n, "length_cm": 40 + n}
        row |= {"hours_per_shot": 20, "hours": 20, "catch_kg": 10 + n, "weight_kg": 10 + n}
        rows.append(row | {"Remarks": "fine"} | fault.others)
    last = in_fields(fault.last, kind)
    rows[-1] |= {key: rows[0][key] if value == "first" else value for key, value in last.items()}
    return [list(rows[0]), *(list(row.values()) for row in rows)]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    project, config = Project(tmp_path_factory.mktemp("faults")), f"checks.skip = {SKIPPED}\n"
    for form, save in FORMATS.items():
        for kind in KINDS:
            config += f'sources.{kind}_{form} = {{ kind = "{kind}", files = "{kind}/*.{form}" }}\n'
            for name in (name for name, fault in FAULTS.items() if kind in fault.kinds):
                project.write(f"{kind}/{name}.{form}", save(rows_of(name, kind, form)))
    project.configure(config)
    run = project.run()
    flags = project.rows(
        "select file, list(distinct rule), list(distinct line) from flags group by 1"
    )
    fates = project.rows("select file, rows_loaded, rows_rejected from files")
    stored = {}
    for table in ("logbook_events", *ALL[1:]):
        query = f"select file, t from store.{table} t join core.loaded_files using (file_id)"
        stored |= {(file, row["line"]): row for file, row in project.rows(query)}
    return run, {f: (set(r), set(n)) for f, r, n in flags}, {f: n for f, *n in fates}, stored


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_has_one_outcome(loaded, name):
    (run, flags, fates, stored), fault = loaded, FAULTS[name]
    files = {f"{kind}/{name}.{form}": kind for kind in fault.kinds for form in FORMATS}
    for file, kind in files.items():
        assert fates[file] == [5 - fault.rejected, fault.rejected], file
        rules, lines = flags.get(file, (set(), set()))
        # The blank that a specimen is left with has a check of its own.
        assert rules - {"specimen_without_length"} == fault.flags, file
        line = 5 if file.endswith("parquet") else 6
        assert "event_differs" in rules or lines <= {line, None}, file
        for column, value in in_fields(fault.gives, kind).items():
            assert stored[file, line][column] == value, file
    for rule in fault.flags - {"position_off_globe"}:
        said = (f"flagged {rule}", next(iter(files)))
        assert any(part in warning for part in said for warning in run.warnings), rule
