"""Files arriving, changing and leaving over several runs."""

import hashlib
import json
import os
import re
import shutil

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from support import Project

import catchbook
from catchbook.pipeline.deriving import derive
from catchbook.pipeline.files.reading import Intake
from catchbook.simulate.files import write_csv
from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.observers import observe
from catchbook.simulate.returns import spoil

HEADER = "vessel,date,hours_per_shot,species,catch_kg\n"
FIRST = HEADER + "A,2000-01-01,4,P,10\nA,2000-01-02,,P,20\nA,2001-01-01,5,P,1\n"
TOTAL = "select sum(catch_kg) from catch"


@pytest.fixture
def loaded(project):
    project.load(logbook=FIRST)
    return project


def test_each_file_is_archived_under_its_hash(loaded):
    sha256 = hashlib.sha256(FIRST.encode()).hexdigest()
    assert loaded.one("select sha256 from files") == sha256
    assert pa.input_stream(loaded.folder / "archive" / f"{sha256}.zst").read() == FIRST.encode()


def test_clearing_the_inbox_removes_nothing_even_on_a_rebuild(loaded):
    before = loaded.snapshot()
    shutil.rmtree(loaded.folder / "inbox")
    assert loaded.run().summary["rows"]["read"] == 0
    assert loaded.run(full=True).summary["rows"]["read"] == 3
    assert loaded.snapshot() == before
    assert loaded.column("select run_id from runs order by 1") == [1, 2, 3]


def test_a_lost_warehouse_is_rebuilt_from_the_archive(loaded):
    before = loaded.snapshot()
    shutil.rmtree(loaded.folder / "inbox")
    loaded.write("warehouse.duckdb", b"damaged" * 999)
    with pytest.raises(catchbook.CatchbookError, match="move it away"):
        loaded.run()
    (loaded.folder / "warehouse.duckdb").unlink()
    loaded.run()
    assert loaded.snapshot() == before


def test_a_damaged_archive_stops_a_rebuild_until_the_file_is_back(loaded):
    next((loaded.folder / "archive").glob("*.zst")).write_bytes(b"damaged")
    (loaded.folder / "inbox" / "logbook.csv").unlink()
    with pytest.raises(
        catchbook.CatchbookError, match=r"the copy of inbox/logbook\.csv, is damaged"
    ):
        loaded.run(full=True)
    loaded.write("inbox/logbook.csv", FIRST)
    loaded.run(full=True)
    assert loaded.one(TOTAL) == 31


def test_known_content_is_skipped_under_any_name(loaded):
    loaded.write("inbox/logbook_copy.CSV", FIRST)
    assert loaded.run().summary["rows"]["read"] == 0
    assert loaded.one("select file, copies from files") == (
        "inbox/logbook.csv",
        "inbox/logbook_copy.CSV",
    )
    assert loaded.one(TOTAL) == 31


def test_a_changed_file_replaces_its_rows(loaded):
    loaded.write("inbox/logbook.csv", HEADER + "A,2000-01-01,4,P,11\n")
    assert list(loaded.run().files["action"]) == ["replaced"]
    assert loaded.one(TOTAL) == 11
    assert len(list((loaded.folder / "archive").glob("*.zst"))) == 2


def test_later_means_path_order_and_not_arrival(loaded):
    loaded.write("inbox/logbook-early.csv", HEADER + "A,2000-01-01,4,P,999\n")
    loaded.run()
    assert loaded.one(TOTAL) == 31


def test_a_changed_mapping_or_rule_rederives_from_the_archive(loaded):
    shutil.rmtree(loaded.folder / "inbox")
    config = (loaded.folder / "catchbook.toml").read_text()
    loaded.configure(config + 'columns.catch_kg.unit = "t"\n[rules]\ninvalid_hours = 5')
    loaded.run()
    assert loaded.one(TOTAL) == 31000
    assert loaded.one("select count(*) from corrections where rule = 'hours_at_sea'") == 1
    assert loaded.one("select count(distinct config_hash) from runs") == 2


def test_a_mapping_that_cannot_read_loaded_files_publishes_nothing(loaded):
    with pytest.raises(catchbook.ConfigError, match=r'no column "boat"(.|\n)*was loaded before'):
        loaded.load(source='columns.vessel = "boat"', logbook=FIRST)
    assert loaded.one("select count(*) from runs") == 1


def test_a_refused_file_does_not_hold_back_the_others(loaded):
    loaded.write("inbox/logbook_bad.csv", HEADER + "B,03/04/2005,1,P,100\n")
    loaded.write("inbox/logbook_good.csv", HEADER + "C,2001-02-01,1,P,1000\n")
    result = loaded.run()
    assert result.status == 4
    assert result.warnings[0].startswith('inbox/logbook_bad.csv: the dates in column "date"')
    assert loaded.one(TOTAL) == 1031
    assert loaded.one("select file from files where status = 'refused'") == "inbox/logbook_bad.csv"

    # It waits in the archive, and loads once the configuration settles it.
    shutil.rmtree(loaded.folder / "inbox")
    result = loaded.run()
    assert (result.status, "still refused" in result.warnings[0]) == (0, True)
    loaded.load(source='columns.date.format = "%d/%m/%Y"', logbook=FIRST)
    assert loaded.one(TOTAL) == 1131


def test_an_unreadable_new_version_leaves_the_old_rows(loaded):
    loaded.write("inbox/logbook.csv", "")
    assert loaded.run().status == 4
    assert loaded.one(TOTAL) == 31
    assert catchbook.withdraw("logbook.csv", loaded.folder).status == 0
    assert loaded.one(TOTAL) == 31


def test_a_file_that_fails_late_leaves_no_rows(loaded, monkeypatch):
    monkeypatch.setattr("catchbook.ingest.formats.encoding.BLOCK_BYTES", 64)
    monkeypatch.setattr("catchbook.warehouse.store.rows._FLUSH_RECORDS", 1)
    rows = "".join(f"B,2000-02-{day:02},1,P,100\n" for day in range(1, 20))
    loaded.write("inbox/logbook_bad.csv", HEADER + rows + '"open')
    loaded.write(
        "inbox/logbook_late_comma.csv", HEADER + rows.replace("B", "C") + 'C,2000-03-01,1,P,"1,000"'
    )
    assert loaded.run().status == 4
    assert loaded.one(TOTAL) == 31 + 1900 + 1000


def test_a_withdrawn_file_stays_out_until_it_is_restored(loaded):
    mistake = loaded.write("inbox/logbook_wrong.csv", HEADER + "A,2000-01-01,4,P,999\n")
    loaded.run()
    catchbook.withdraw(mistake, loaded.folder)
    assert loaded.one(TOTAL) == 31  # the event it had superseded is back
    loaded.run(full=True)
    assert loaded.one(TOTAL) == 31
    mistake.unlink()
    catchbook.withdraw("inbox/logbook_wrong.csv", loaded.folder, undo=True)
    assert loaded.one(TOTAL) == 1020
    with pytest.raises(catchbook.ConfigError, match=r'The nearest is "inbox/logbook\.csv"'):
        catchbook.withdraw("inbox/logbok.csv", loaded.folder)


def test_a_source_taken_out_of_the_configuration_can_come_back(loaded):
    config = (loaded.folder / "catchbook.toml").read_text()
    (loaded.folder / "inbox" / "logbook.csv").unlink()
    left, absent = loaded.load(specimen="length_cm\n80\n").warnings[:2]
    assert ("3 events, with 31 kg" in left, "logbook is no longer configured" in absent) == (
        True,
        True,
    )
    assert loaded.one(TOTAL) is None
    loaded.configure(config)
    loaded.run()
    assert loaded.one(TOTAL) == 31


def test_diff_shows_that_a_late_return_revises_a_past_year(loaded):
    loaded.write("inbox/logbook_2.csv", HEADER + "A,2000-06-01,8,P,5\nA,2001-02-01,1,P,2\n")
    assert loaded.run().summary["revised_years"] == [2000]
    changes = catchbook.diff(loaded.folder)
    # The blank tow's hours rise from 4 to the new mean of 6.
    assert changes[
        ["fishing_year", "measure", "old_value", "new_value", "is_revision"]
    ].values.tolist() == [
        [2000, "catch_kg", 30, 35, True],
        [2000, "events", 2, 3, True],
        [2000, "hours_fished", 8, 18, True],
        [2001, "catch_kg", 1, 3, False],
        [2001, "events", 1, 2, False],
        [2001, "hours_fished", 5, 6, False],
    ]
    printed = loaded.cli("diff").stdout
    assert (
        printed.index("Revisions to past years") < printed.index("+125%") < printed.index("Latest")
    )
    loaded.run()
    assert loaded.rows("from changes") == []
    assert len(catchbook.diff(loaded.folder, run_id=2)) == 6


def test_check_previews_a_file_with_published_donors_and_stores_nothing(loaded, tmp_path_factory):
    new = tmp_path_factory.mktemp("elsewhere") / "new.csv"
    new.write_text(HEADER + "A,2001-03-01,,P,5\nA,2001-03-02,1,P,x\nB,2150-01-01,1,P,1\n")
    before = {path: path.read_bytes() for path in loaded.folder.rglob("*") if path.is_file()}
    parts = catchbook.check(new, loaded.folder, source="logbook")
    assert parts["corrections"][["line", "new_value", "donor"]].values.tolist() == [
        [2, 5, "vessel_year"]
    ]
    assert list(parts["rejects"]["line"]) == [3]
    assert list(parts["flags"]["rule"]) == ["future_date"]
    assert "Nothing was stored" in loaded.cli("check", str(new)).stdout
    assert {
        path: path.read_bytes() for path in loaded.folder.rglob("*") if path.is_file()
    } == before


def test_a_quiet_night_reports_what_a_full_pass_would_and_imports_no_pandas(loaded):
    def summary(*flags):
        done = loaded.cli(
            "run", "--json", *flags, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
        )
        found = json.loads(done.stdout)
        kept = {k: v for k, v in found.items() if k not in ("run_id", "seconds", "report")}
        return kept, " pandas\n" in done.stderr

    quiet, imports_pandas = summary("--no-report")
    assert not imports_pandas
    assert summary() == (quiet, True)  # No report has been drawn yet.
    page = (loaded.folder / "report.html").read_text(encoding="utf-8")
    assert summary() == (quiet, False)
    again = (loaded.folder / "report.html").read_text(encoding="utf-8")
    assert re.sub(r"un 4(, .* UTC)?", "", again) == re.sub(r"un 3(, .* UTC)?", "", page)
    assert len(set(loaded.rows("select * exclude (run_id) from loads where run_id > 1"))) == 1


def test_a_change_that_keeps_a_files_size_and_date_is_no_quiet_night(loaded):
    (path,) = (loaded.folder / "inbox").iterdir()
    before = path.stat()
    path.write_text(FIRST.replace("P,10", "P,90"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    loaded.run()
    assert loaded.one(TOTAL) == 111


APPORTIONED = """
    fishery.year_start_month = 7
    rules.profile = "wa_gillnet"
    sources.returns = { kind = "logbook", files = "returns_*.csv", preset = "wa_caess" }
    sources.observers = { kind = "observer", files = "observers.csv" }
    apportion = [
        { method = "fleet", group = "22999", species = ["17001", "17003", "18003", "18007"], shrinkage = 2 },
        { method = "observer", group = "22999", species = ["17001", "17003", "18003", "18007"] },
    ]
"""


def test_a_late_file_recomputes_only_its_year_and_batches_change_nothing(tmp_path, monkeypatch):
    rng = np.random.default_rng(3)
    fleet = simulate_fleet(rng, vessels=15, years=range(1988, 1992))
    rows, observed = spoil(rng, fleet).rows, observe(rng, fleet, 0.05, 1989)
    is_late = pc.and_(pc.equal(rows["YEAR"], 1990), pc.equal(rows["MONTH"], 3))
    nightly, at_once = Project(tmp_path / "nightly"), Project(tmp_path / "at_once")
    for project in (nightly, at_once):
        project.configure(APPORTIONED)
        write_csv(observed, project.folder / "observers.csv")
        write_csv(rows.filter(pc.invert(is_late)), project.folder / "returns_1.csv")
    write_csv(rows.filter(is_late), at_once.folder / "returns_2.csv")
    at_once.run()

    batches, narrow = [], derive._narrow_to
    monkeypatch.setattr(
        derive, "_narrow_to", lambda builder, years: (batches.append(years), narrow(builder, years))
    )
    monkeypatch.setattr(derive, "_BATCH_EVENTS", 100)
    nightly.run()
    assert len(batches) > 1
    write_csv(rows.filter(is_late), nightly.folder / "returns_2.csv")
    batches.clear()
    counted = nightly.run().summary["corrections"]
    assert batches == [[1989]]
    assert counted["uplift"] > 0
    assert counted == dict(nightly.rows("select rule, count(*) from corrections group by rule"))
    assert nightly.snapshot() == at_once.snapshot()

    batches.clear()
    at_once.configure('engine.memory_limit = "4GB"\n' + APPORTIONED)
    at_once.run(full=True)
    assert batches == []  # The limit leaves room for every year at once.
    assert nightly.snapshot() == at_once.snapshot()


def test_a_file_that_changes_during_a_run_loads_as_it_was_archived(project, monkeypatch):
    take = Intake.take

    def change_then_take(*arguments):
        project.write("inbox/logbook.csv", FIRST.replace("P,10", "P,90"))
        return take(*arguments)

    monkeypatch.setattr(Intake, "take", change_then_take)
    project.load(logbook=FIRST)
    assert project.one(TOTAL) == 31
    assert project.one("select sha256 from files") == hashlib.sha256(FIRST.encode()).hexdigest()


def test_rows_that_are_replaced_night_after_night_do_not_pile_up(project):
    rows = "".join(f"V{n % 999},2000-01-01,4,P{n % 130},1\n" for n in range(129_000))
    for night in range(3):
        project.load(logbook=f"{HEADER}{rows}A,2000-01-01,4,P,{night}\n")
    stored = "select estimated_size from duckdb_tables() where table_name = 'logbook_catch'"
    assert project.one(TOTAL) == 129_002
    assert project.one(stored) < 2 * 129_000


def test_what_a_year_logs_does_not_depend_on_the_years_derived_with_it(project):
    header = "vessel,year,month,days,shots_per_day,hours_per_shot,species,catch_kg,catch_count\n"
    project.write(
        "inbox/logbook_daily.csv",
        "vessel,date,shots_per_day,hours_per_shot\nC,2001-01-01,1e6,1e6\n",
    )
    project.load(logbook=f"{header}A,2000,1,5,3,12,P,,3\nB,2000,1,5,1,6,P,10,2\n")
    project.write(
        "inbox/logbook_late.csv", f"{header}A,2002,1,5,3,12,P,,0\nB,2002,1,5,1,6,P,12,2\n"
    )
    project.run()
    nightly = project.snapshot()
    counted = "select reason from corrections where rule = 'weight_from_count' order by 1"
    assert project.column(counted) == ["0 fish of 6 kg.", "3 fish of 5 kg."]
    project.run(full=True)
    assert project.snapshot() == nightly
