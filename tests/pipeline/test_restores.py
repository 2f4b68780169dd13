"""The archive is the truth: backups, damaged copies, renamed sources, and `verify`."""

import hashlib
import json
import os
import shutil
from datetime import date, timedelta

import duckdb
import pytest
from deliveries import FEBRUARY, HEADER, JANUARY, MARCH, TOTAL, clear_inbox, deliver, source, told

import catchbook
from catchbook.pipeline.files import auditing

OVERRIDES = 'rules.overrides = "overrides.csv"\n'
UNNAMED = "vessel,date,hours_per_shot,species,catch_kg\nV1,2021-01-05,4,COD,100\n"


def copy_of(project, content):
    return project.folder / "archive" / f"{hashlib.sha256(content.encode()).hexdigest()}.zst"


def as_in_format_1(project):
    index = project.folder / "archive" / "index.json"
    rows = json.loads(index.read_text())
    index.write_text(json.dumps([{k: v for k, v in r.items() if k != "revision"} for r in rows]))
    with duckdb.connect(project.folder / "warehouse.duckdb") as db:
        db.execute("delete from store.meta where key = 'index_revision'")


@pytest.mark.parametrize("has_revisions", [True, False])
def test_a_restored_warehouse_catches_up_with_later_files_and_withdrawals(january, has_revisions):
    warehouse = january.folder / "warehouse.duckdb"
    backup = warehouse.read_bytes()
    deliver(january, "returns_02.csv", FEBRUARY)
    catchbook.withdraw("returns_01.csv", january.folder)
    warehouse.write_bytes(backup)
    if not has_revisions:
        as_in_format_1(january)
    assert "disagree about 2 of the files" in catchbook.verify(january.folder)["problems"][0]
    run = deliver(january, "returns_03.csv", MARCH)
    assert "returns_02.csv" in told(run, "older than the archive")
    assert january.one(TOTAL) == 665 + 3250
    assert catchbook.verify(january.folder)["problems"] == []


def test_a_restored_archive_does_not_take_the_warehouse_back(january):
    archive = january.folder / "archive"
    backup = shutil.copytree(archive, january.folder.parent / "backup")
    amended = JANUARY.replace("240", "250")
    deliver(january, "returns_01.csv", amended)
    clear_inbox(january)
    shutil.rmtree(archive)
    shutil.copytree(backup, archive)
    run = january.run()
    assert (run.status, january.one(TOTAL)) == (4, 370)
    assert "inbox/returns_01.csv, is missing" in told(run, copy_of(january, amended).name)
    assert told(run, "index.json was older than the warehouse")
    run = deliver(january, "returns_01.csv", amended)
    assert (run.status, len(run.warnings)) == (0, 1)
    assert "was missing, and was written again" in run.warnings[0]


def test_a_copy_that_is_cut_short_is_written_again_from_the_inbox(january):
    os.truncate(copy_of(january, JANUARY), 40)
    assert "inbox/returns_01.csv, is damaged" in catchbook.verify(january.folder)["problems"][0]
    assert "returns_01.csv was damaged" in told(january.run(), "written again")
    clear_inbox(january)
    (january.folder / "warehouse.duckdb").unlink()
    january.run()
    assert january.one(TOTAL) == 360


def test_damage_that_leaves_size_and_time_alone_is_found_within_a_month(january, monkeypatch):
    clear_inbox(january)
    january.run()
    path = copy_of(january, JANUARY)
    before, content = path.stat(), path.read_bytes()
    path.write_bytes(content[:30] + bytes([content[30] ^ 1]) + content[31:])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    class Later(date):
        @classmethod
        def today(cls):
            return date.today() + timedelta(31)

    monkeypatch.setattr(auditing, "date", Later)
    for _ in range(2):
        run = january.run()
        assert (run.status, "is damaged" in told(run, "returns_01.csv")) == (4, True)


def test_a_lost_index_is_written_again_and_without_the_warehouse_too_the_run_refuses(january):
    index = january.folder / "archive" / "index.json"
    index.write_text('[{"source": ')
    assert told(january.run(), "index.json was damaged")
    assert [row["file"] for row in json.loads(index.read_text())] == ["inbox/returns_01.csv"]
    index.unlink()
    (january.folder / "warehouse.duckdb").unlink()
    for _ in range(2):
        with pytest.raises(catchbook.CatchbookError, match="1 of its files have no name"):
            deliver(january, "returns_02.csv", FEBRUARY)


def test_verify_finds_a_changed_row_and_changes_nothing(january):
    january.configure(source(more='columns.catch_kg = { unit = "lb" }'))  # No run has used this.
    result = january.cli("verify")
    assert (result.returncode, result.stdout[:30]) == (0, "All is well: 1 archive file ch")
    with duckdb.connect(january.folder / "warehouse.duckdb") as db:
        db.execute("update store.logbook_catch set catch_kg = 241 where catch_kg = 240")
    before = {path: path.read_bytes() for path in january.folder.rglob("*") if path.is_file()}
    found = catchbook.verify(january.folder)
    assert found["status"] == 1
    assert found["problems"][0].startswith(
        "The view catch has 1 rows that a rebuild lacks, and lacks 1 that a rebuild has. "
        "For example: event_id returns:b"
    )
    assert {path: path.read_bytes() for path in before} == before


def test_the_demo_equals_its_rebuild(demo):
    found = catchbook.verify(demo.folder)
    assert found["problems"] == []
    assert {"effort", "catch", "flags", "catch_series", "tag_recaptures"} <= set(found["views"])


def test_files_and_withdrawals_follow_a_renamed_source(january):
    deliver(january, "returns_03.csv", MARCH)
    catchbook.withdraw("returns_03.csv", january.folder)
    january.configure(source("logbooks"))
    january.write("inbox/returns_02.csv", FEBRUARY)
    run = january.run()
    assert january.rows("select source, sum(catch_kg) from catch group by 1") == [
        ("logbooks", 1025)
    ]
    assert "returns_01.csv and 1 more from the source returns" in told(run, "has taken over")
    assert run.summary["departures"] == []
    assert january.rows("select distinct source from changes") == [("logbooks",)]


def test_a_file_counts_once_when_its_sources_name_goes_to_another_supplier(january):
    touched_up = 'missing = ["-9"]'
    january.configure(source("trawl", more=touched_up) + source("returns", "inbox/line*.csv"))
    january.write("inbox/line_02.csv", FEBRUARY)
    assert "inbox/returns_01.csv" in told(january.run(), "has taken over")
    totals = "select source, sum(catch_kg) from catch group by 1 order by 1"
    assert january.rows(totals) == [("returns", 665), ("trawl", 360)]


def test_formerly_keeps_files_that_no_pattern_matches_and_overrides(project):
    project.configure(source())
    deliver(project, "returns_01.csv", UNNAMED)
    old_id = project.one("select event_id from effort")
    project.write(
        "overrides.csv", f"event,field,species,value,reason\n{old_id},catch_kg,COD,10,docket"
    )
    project.configure(OVERRIDES + source())
    project.run()

    project.configure(OVERRIDES + source("logbooks"))
    with pytest.raises(catchbook.GateError, match=r"overrides\.csv: 1 of the events.*`formerly`"):
        project.run()
    project.configure(OVERRIDES + source("logbooks", "inbox/log*.csv", 'formerly = "returns"'))
    assert deliver(project, "log_02.csv", FEBRUARY).summary["departures"] == []
    kept = f"select catch_kg from catch where event_id = '{old_id.replace('returns', 'logbooks')}'"
    assert (project.one(kept), project.one(TOTAL)) == (10, 675)
    assert catchbook.verify(project.folder)["problems"] == []

    by_day = 'formerly = "returns"\none_event_per = ["vessel", "date"]'
    project.configure(OVERRIDES + source("logbooks", "inbox/log*.csv", by_day))
    with pytest.raises(catchbook.GateError, match="no longer exist"):
        project.run()


def test_a_source_can_say_that_it_is_new_but_cannot_share_a_former_name(january):
    january.configure(source("logbooks", more='formerly = "returns"') + source(files="other/*"))
    with pytest.raises(catchbook.ConfigError, match=r"logbooks\.formerly.*another source"):
        january.run()
    january.configure(source("logbooks", more="formerly = []"))
    run = deliver(january, "returns_02.csv", HEADER + "z,V1,2021-02-03,4,COD,5\n")
    assert january.one(TOTAL) == 5
    assert "2 events, with 360 kg" in told(run, 'set formerly = "returns"')


def test_swapped_patterns_take_their_files_from_a_cleared_inbox(january):
    january.configure(source() + source("line", "inbox/line*.csv"))
    deliver(january, "line_02.csv", FEBRUARY)
    january.configure(source("line") + source("returns", "inbox/line*.csv"))
    run = deliver(january, "returns_02.csv", JANUARY.replace("240", "241"))
    assert (january.one(TOTAL), run.summary["departures"]) == (1026, [])


def test_catching_up_on_a_rename_and_an_accepted_load_raises_no_alarm(january):
    backup = (january.folder / "warehouse.duckdb").read_bytes()
    keys = 'formerly = "returns"\ncolumns.hours_per_shot = false'
    january.configure("gate.max_rejected_share = 0.1\n" + source("trawl", more=keys))
    deliver(january, "returns_02.csv", FEBRUARY.replace("365", "slip"), accept=True)
    clear_inbox(january)
    (january.folder / "warehouse.duckdb").write_bytes(backup)
    run = january.run()
    assert (run.status, run.summary["departures"], january.one(TOTAL)) == (0, [], 660)
    assert catchbook.verify(january.folder)["problems"] == []
