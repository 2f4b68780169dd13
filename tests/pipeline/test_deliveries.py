"""Files that each hold the whole source, and files that add to it under one name."""

import pytest

import catchbook
from catchbook.pipeline import update

HEADER = "event,vessel,date,species,catch_kg\n"
CATCH = "select event_id, catch_kg from catch order by 1"
STATES = "select file, status from files order by all"


def returns(**weights):
    return HEADER + "".join(f"{event},A,2021-01-05,COD,{kg}\n" for event, kg in weights.items())


def set_up(project, deliveries, keys="", kind="logbook"):
    project.configure(
        f'[sources.s]\nkind = "{kind}"\nfiles = "inbox/r*"\ndeliveries = "{deliveries}"\n{keys}'
    )


def deliver(project, name, content):
    project.write(f"inbox/{name}.csv", content)
    return project.run()


def assert_equals_a_rebuild(project):
    nights = project.snapshot()
    (project.folder / "warehouse.duckdb").unlink()
    for path in (project.folder / "inbox").iterdir():
        path.unlink()
    project.run()
    assert project.snapshot() == nights


def test_an_event_that_the_last_snapshot_lacks_is_gone_and_the_run_says_so(project):
    set_up(project, "snapshots")
    deliver(project, "r1", returns(a=1, b=437))
    assert deliver(project, "r2", returns(a=2, c=4)).warnings == [
        "The source s has lost 1 event, with 437 kg as reported, because its last snapshot changed."
    ]
    assert deliver(project, "r0", returns(z=9)).summary["files"] == []
    assert project.rows(CATCH) == [("s:a", 2), ("s:c", 4)]
    assert project.column("select status from files order by file") == [
        *["superseded"] * 2,
        "loaded",
    ]
    assert_equals_a_rebuild(project)
    catchbook.withdraw("r2.csv", project.folder)
    assert project.rows(CATCH) == [("s:a", 1), ("s:b", 437)]


def test_a_snapshot_that_is_refused_leaves_the_one_before_until_a_later_one_comes(project):
    set_up(project, "snapshots")
    deliver(project, "r1", returns(a=1))
    assert deliver(project, "r2", "event,vessel\n1,A\n").status == 4
    assert project.rows(STATES) == [("inbox/r1.csv", "loaded"), ("inbox/r2.csv", "refused")]
    run = deliver(project, "r3", returns(a=3))
    assert (run.status, run.warnings, project.rows(CATCH)) == (0, [], [("s:a", 3)])
    with pytest.raises(catchbook.CatchbookError, match=r"r3\.csv is a later snapshot"):
        catchbook.check("inbox/r1.csv", project.folder)


def test_snapshots_of_records_that_are_not_events_replace_each_other_until_the_key_goes(project):
    set_up(project, "snapshots", kind="landings")
    deliver(project, "r1", "year,species,catch_kg\n2020,COD,5\n2020,HAD,7\n")
    (warning,) = deliver(project, "r2", "year,species,catch_kg\n2020,COD,5\n2021,COD,1\n").warnings
    assert "lost 1 record, with 7 kg" in warning
    assert project.one("select sum(catch_kg) from landings") == 6
    project.configure('[sources.s]\nkind = "landings"\nfiles = "inbox/r*"')
    project.run()
    assert project.one("select sum(catch_kg) from landings") == 18


def test_additions_under_one_name_all_count_and_the_later_arrival_supersedes(project, monkeypatch):
    set_up(project, "additions")
    deliver(project, "r", returns(a=1, b=2))
    deliver(project, "r_fix", returns(b=3))
    assert deliver(project, "r", "event,vessel\n1,A\n").status == 4
    run = deliver(project, "r", returns(b=4, c=8))
    assert "inbox/r.csv (2) has left the inbox but is still refused" in "\n".join(run.warnings)
    catchbook.withdraw("inbox/r.csv (2)", project.folder)
    assert project.rows(CATCH) == [("s:a", 1), ("s:b", 4), ("s:c", 8)]
    assert project.one("select file from effort where event_id = 's:c'") == "inbox/r.csv (3)"
    with monkeypatch.context() as patch:
        patch.setattr(update, "update", None)  # A night with nothing new does no work.
        project.run()
    assert_equals_a_rebuild(project)


@pytest.mark.parametrize(("deliveries", "events"), [("additions", 3), ("snapshots", 2)])
def test_a_joined_table_is_delivered_as_its_source_is(project, deliveries, events):
    set_up(project, deliveries, 'join = [{ files = "inbox/trips*", on = "event" }]')
    project.write("inbox/trips.csv", "event,hooks\na,100\nb,200\n")
    deliver(project, "r", returns(a=1, b=2))
    project.write("inbox/trips.csv", "event,hooks\na,150\nc,300\n")
    deliver(project, "r", returns(a=1, c=4))
    assert project.one("select count(*), min(hooks) from effort") == (events, 150)
    assert project.rows("from rejects") == []
    assert_equals_a_rebuild(project)
