"""The order of building follows from the SQL, and each table is freed after its last reader."""

import duckdb
import pyarrow as pa
import pytest

from catchbook.models.builder import Builder
from catchbook.models.catalogue import Catalogue
from catchbook.models.model import made, model, tables_in

MODELS = [
    model("select sum(n) as n from doubled", "total"),
    model("-- kind: view\nselect 2 * n as n from numbers", "doubled"),
    model("select max(n) as n from total", "greatest"),
    model("select error('This is never built.')", "unread"),
    made("numbers", "", "none", lambda db: pa.table({"n": [1, 2, 3]})),
]


@pytest.fixture
def builder():
    return Builder(duckdb.connect(), Catalogue({"any": MODELS}))


def present(db):
    return {
        name
        for (name,) in db.execute("select table_name from information_schema.tables").fetchall()
    }


def test_a_table_under_a_view_lives_until_that_view_is_read(builder):
    seen = {name: present(builder.db) for name in builder.each(["greatest", "total"])}
    assert seen == {"total": {"numbers", "doubled", "total"}, "greatest": {"total", "greatest"}}
    assert present(builder.db) == set()


def test_what_is_asked_for_stays_with_what_it_needs(builder):
    builder.build("doubled", "greatest")
    assert present(builder.db) == {"numbers", "doubled", "greatest"}
    assert builder.db.execute("from greatest").fetchall() == [(12,)]


def test_strings_comments_and_a_querys_own_names_are_not_tables():
    query = """
        with own as (select 'from text' from first) -- from remark
        select a is distinct from b from own join second using (a), lateral (from unnest([1]))
    """
    assert tables_in(query) == ("first", "second")
    assert (
        "from third) -- from remark"
        in model(query, "m").renamed({"first": "third", "remark": "x"}).sql
    )
