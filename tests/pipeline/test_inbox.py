"""What a run says of files that it does not read, and of deliveries that do not come."""

import shutil
from datetime import UTC, datetime, timedelta

import duckdb
import pytest
from deliveries import FEBRUARY, JANUARY, MARCH, TOTAL, clear_inbox, deliver, source, told

import catchbook
from catchbook.pipeline.files.archiving import Arrivals
from catchbook.pipeline.files.watching import Watch


def test_each_file_that_no_source_takes_is_named_on_every_night_until_it_is_ignored(january):
    others = ["inbox/logbook_03.csv", "inbox/returns_02.txt", "inbox/scans/docket.pdf"]
    harmless = ["README.md", "Thumbs.db", "~$returns.xlsx", ".DS_Store", "done/returns_01.csv"]
    for name in (*others, *(f"inbox/{name}" for name in harmless), "results.csv"):
        january.write(name, FEBRUARY)
    quiet = january.run()
    january.write("inbox/returns_03.csv", MARCH)
    for run in (quiet, january.run()):
        assert [w.partition(". Add")[0] for w in run.warnings] == [
            f"No source takes {', '.join(others)}"
        ]
    january.configure('inbox.ignore = ["*.TXT", "inbox/scans", "logbook_*"]\n' + source())
    assert january.run().warnings == []


@pytest.mark.parametrize(
    ("pattern", "named"),
    [
        ("inbox/returns.csv", ["inbox/Returns.CSV", "inbox/notes.txt", "inbox/other.xlsx"]),
        ("returns*.csv", ["other.xlsx", "returns 2.txt"]),
        ("returns.csv", ["returns 2.txt"]),
    ],
)
def test_a_folder_with_other_uses_is_searched_only_for_likely_deliveries(project, pattern, named):
    for name in ("returns.csv", "returns 2.txt", "other.xlsx", "notes.txt", "species.csv"):
        project.write(name, "")
    for name in ("returns.csv", "Returns.CSV", "other.xlsx", "notes.txt"):
        project.write(f"inbox/{name}", "")
    if len(list((project.folder / "inbox").iterdir())) < 4:
        pytest.skip("this file system ignores letter case")
    watch = Watch({"returns": [pattern]}, ["species.csv"], [], {})
    (warning,) = watch.warnings(project.folder, {pattern.replace("*", "")}, set())
    assert warning.startswith(f"No source takes {', '.join(named)}. ")


def test_a_missing_folder_is_not_an_empty_one(january):
    clear_inbox(january)
    assert january.run().warnings == []
    shutil.rmtree(january.folder / "inbox")
    assert told(january.run(), "The folder inbox is missing, so no delivery of the source returns")


def test_what_a_broken_transfer_leaves_is_named_and_not_loaded(january):
    january.configure(source(files="inbox/*"))
    january.write("inbox/returns_01.csv.part", JANUARY[:-3])
    january.write("inbox/returns_02.csv.FILEPART", FEBRUARY[:-3])
    warning = told(january.run(), "unfinished transfer")
    assert "inbox/returns_01.csv.part, inbox/returns_02.csv.FILEPART" in warning
    assert january.one(TOTAL) == 360


@pytest.mark.parametrize("deliveries", ["", 'deliveries = "additions"', 'deliveries = "snapshots"'])
def test_a_half_copied_file_waits_for_the_rest(january, deliveries):
    january.configure(source(more=deliveries))
    run = deliver(january, "returns_03.csv", MARCH[:-3])
    assert (run.status, january.one(TOTAL)) == (4, 360)
    assert "may be half copied" in told(run, "returns_03.csv")
    run = deliver(january, "returns_03.csv", MARCH)
    assert (run.status, january.one(TOTAL)) == (0, 3250 if "snapshots" in deliveries else 3610)
    assert january.one("select count(*) from files where status = 'refused'") == 0


def test_a_file_that_only_lacks_its_last_line_ending_is_loaded_a_night_later(january):
    deliver(january, "returns_03.csv", MARCH[:-1])
    assert catchbook.verify(january.folder)["problems"] == []
    clear_inbox(january)
    assert told(january.run(), "left the inbox while it seemed half copied")
    assert january.one(TOTAL) == 360
    assert told(deliver(january, "returns_03.csv", MARCH[:-1]), "was taken as it is")
    # Such endings are now usual for this source.
    assert deliver(january, "returns_04.csv", FEBRUARY[:-1]).warnings == []
    assert january.one(TOTAL) == 360 + 3250 + 665


def test_a_file_that_grows_during_the_run_waits(january, monkeypatch):
    keep = Arrivals.keep

    def keep_while_it_grows(arrivals, path):
        sha256 = keep(arrivals, path)
        path.write_text(FEBRUARY)
        return sha256

    with monkeypatch.context() as patch:
        patch.setattr(Arrivals, "keep", keep_while_it_grows)
        run = deliver(january, "returns_02.csv", FEBRUARY.rpartition("d,")[0])
    assert ("still being written" in told(run, "returns_02"), january.one(TOTAL)) == (True, 360)
    assert (january.run().warnings, january.one(TOTAL)) == ([], 1025)


def test_a_source_is_late_once_its_interval_has_passed(january):
    loaded = datetime.now(UTC).replace(tzinfo=None) - timedelta(days=40)
    with duckdb.connect(january.folder / "warehouse.duckdb") as db:
        db.execute("update store.runs set started_at = ?", [loaded])
    january.configure(source(more="expected_every_days = 45"))
    assert january.run().warnings == []
    january.configure(source(more="expected_every_days = 35"))
    for _ in range(2):  # The second night has nothing to do.
        assert "loaded 40 days ago" in told(january.run(), "The source returns is late")
    assert deliver(january, "returns_02.csv", FEBRUARY).warnings == []


@pytest.mark.parametrize(("next_delivery", "total"), [(MARCH, 3610), (MARCH[:-1], 4275)])
def test_a_held_addition_is_not_lost_when_its_name_is_used_again(january, next_delivery, total):
    january.configure(source(more='deliveries = "additions"'))
    deliver(january, "returns.csv", FEBRUARY[:-1])
    run = deliver(january, "returns.csv", next_delivery)
    assert january.one(TOTAL) == total
    assert told(run, "taken as it is" if total == 4275 else "returns.csv left the inbox while")


def test_a_new_version_waits_if_it_is_cut_and_not_if_an_editor_dropped_its_ending(january):
    assert deliver(january, "returns_01.csv", JANUARY[:-2]).status == 4
    deliver(january, "returns_01.csv", JANUARY)
    run = deliver(january, "returns_01.csv", JANUARY.replace("100", "10")[:-1])
    assert ("taken as it is" in told(run, "returns_01.csv"), january.one(TOTAL)) == (True, 270)
