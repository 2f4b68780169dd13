"""What must hold for any input."""

import duckdb
import pandas as pd
import pandera.errors
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Project

from catchbook.ingest.reference import columns_of
from catchbook.schemas.contract import breaches
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS

HEADER = "event,vessel,year,month,region,gear,days,shots_per_day,hours_per_shot,net_length_m,species,catch_kg\n"
CELLS = [
    [str(n) for n in range(14)],
    ["A", "a", "B", "C"],
    ["1989", "1990", "1990", "1991"],
    ["1", "2", "8", "8", "13"],
    ["West", "West", "South"],
    ["gillnet", "gillnet", "gillnet", "longline"],
    ["10", "7", "0", "31"],
    ["1", "2", ""],
    ["7.1", "13.3", "24", ""],
    ["1000.1", "3333.3", "50", "13000", ""],
    ["17001", "18003", "22999", "mullet"],
    ["0.1", "10.7", "333.3", "0", "", "-1", "x"],
]
row = st.tuples(*map(st.sampled_from, CELLS)).map(lambda cells: ",".join(cells) + "\n")
rows = st.lists(row, min_size=8, max_size=30).map(lambda drawn: drawn + drawn[:2])


@st.composite
def configuration(draw):
    naming = draw(st.sampled_from(["", "columns.event = false"]))
    profile = draw(st.sampled_from(["general", "wa_gillnet", "wa_inshore"]))
    return (
        f'engine.threads = 2\n[fishery]\nyear_start_month = 7\n[rules]\nprofile = "{profile}"\n'
        f'[sources.log]\nkind = "logbook"\nfiles = "inbox/*"\n{naming}\n'
    )


def project_with(tmp_path_factory, config):
    project = Project(tmp_path_factory.mktemp("p"))
    project.configure(config)
    return project


@settings(max_examples=10)
@given(configuration(), rows, rows)
def test_every_row_has_exactly_one_fate(tmp_path_factory, config, first, second):
    project = project_with(tmp_path_factory, config)
    project.write("inbox/a.csv", HEADER + "".join(first))
    project.write("inbox/b.csv", HEADER + "".join(second) + ",,\n")
    project.run()
    for name, lines in (("a", first), ("b", second)):
        read, *fates = project.one(
            "select rows_read, rows_loaded, rows_duplicate, rows_superseded, rows_rejected "
            f"from files where file = 'inbox/{name}.csv'"
        )
        good = [line for line in lines if ",13," not in line and not line.endswith(("-1\n", "x\n"))]
        assert read == sum(fates) == len(lines)
        assert fates[3] == len(lines) - len(good)
    # Nothing supersedes the last file, so all its distinct good rows count.
    distinct = {line.lower() for line in good}
    assert fates[:3] == [len(distinct), len(good) - len(distinct), 0]
    loaded_kg = project.one(
        "select coalesce(sum(reported_kg), 0) from catch join effort using (event_id) where file like '%b.csv'"
    )
    assert loaded_kg == pytest.approx(
        sum(float(line.split(",")[-1].strip() or 0) for line in distinct)
    )


@settings(max_examples=8)
@given(configuration(), rows, st.randoms(use_true_random=False))
def test_row_order_does_not_matter(tmp_path_factory, config, lines, random):
    results = []
    for order in (lines, random.sample(lines, len(lines))[::-1]):
        project = project_with(tmp_path_factory, config)
        project.write("inbox/a.csv", HEADER + "".join(order))
        project.run()
        results.append(project.snapshot(without=("line", "sha256")))
    assert results[0] == results[1]


@settings(max_examples=8)
@given(configuration(), st.lists(st.tuples(st.sampled_from("abc"), rows), min_size=3, max_size=4))
def test_night_by_night_gives_exactly_what_one_rebuild_gives(tmp_path_factory, config, nights):
    nightly, at_once = (project_with(tmp_path_factory, config) for _ in range(2))
    for name, lines in nights:
        arrived = nightly.write(f"inbox/{name}.csv", HEADER + "".join(lines))
        at_once.write(f"inbox/{name}.csv", arrived.read_bytes())
        nightly.run()
        arrived.unlink()
    at_once.run()
    assert nightly.snapshot() == at_once.snapshot()


def values_for(column):
    by_type = {
        "varchar": ["female", "male", "x"],
        "double": [-2e7, -1e7, -0.1, 0.0, 1.5, 1e7, 2e7, 1e11, 2e11],
        "integer": [0, 1, 12, 13, 1799, 1800, 2200, 2201],
        "date": [pd.Timestamp("2005-04-23").date()],
        "boolean": [True, False],
        "timestamp": [pd.Timestamp("2005-04-23 06:00").to_pydatetime()],
    }
    return st.sampled_from([None, *by_type[about(column, "sql_type")]])


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(data=st.data())
def test_the_sql_checks_agree_with_pandera(kind, data):
    schema = KINDS[kind]
    record = st.fixed_dictionaries({name: values_for(c) for name, c in schema.columns.items()})
    table = pa.Table.from_pylist(
        data.draw(st.lists(record, min_size=1, max_size=6)), columns_of(schema)
    )
    try:
        schema.validate(table.to_pandas(), lazy=True)
        by_pandera = set()
    except pandera.errors.SchemaErrors as errors:
        cases = errors.failure_cases
        fields = cases["column"].where(cases["schema_context"] == "Column", cases["check"])
        by_pandera = set(zip(cases["index"], fields, strict=True))

    db = duckdb.connect()
    db.register("records", table.append_column("n", pa.array(range(len(table)))))
    query = " union ".join(
        f"select n, '{f}' from records where {c}" for f, c, _ in breaches(schema)
    )
    assert set(db.execute(query).fetchall()) == by_pandera
