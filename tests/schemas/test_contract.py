"""A check gives the same verdict in pandera and in SQL, and small tables are held to their schemas."""

import duckdb
import pandera.pandas as pandera
import pyarrow as pa
import pytest

import catchbook
from catchbook.methods._base import Result
from catchbook.methods.biology import maturity
from catchbook.schemas.contract import breaches, first_breach
from catchbook.schemas.fields import field, table

Check = pandera.Check


@pytest.mark.parametrize(
    ("check", "sound", "faulty", "reason"),
    [
        (Check.ge(0), 0, -1, "It is negative."),
        (Check.gt(0.5), 0.6, 0.5, "It is not above 0.5."),
        (Check.le(1e11), 1e11, 2e11, "It is above 100000000000."),
        (Check.lt(5), 4.9, 5, "It is not below 5."),
        (Check.in_range(1, 2, include_max=False), 1, 2, "It is not between 1 and 2."),
        (Check.eq(1), 1, 2, "It is not 1."),
        (Check.ne(-9), 9, -9, "It cannot be -9."),
        (Check.isin(["a", "b"]), "a", "it's", "It must be one of a, b."),
        (Check.notin(["it's"]), "a", "it's", "It cannot be"),
        (Check.str_matches(r"\d{2}|x"), "12a", "a12", "It does not fit the pattern"),
    ],
)
def test_both_find_the_faulty_value_and_pass_a_blank(check, sound, faulty, reason):
    schema = table("t", "", {"x": field("text" if isinstance(sound, str) else "number", "", check)})
    rows = pa.table({"x": [sound, None, faulty]})
    breach = first_breach(schema, rows)
    assert (breach.row, breach.column) == (2, "x")
    assert breach.reason.startswith(reason)
    ((_, condition, said),) = breaches(schema)
    assert duckdb.from_arrow(rows).filter(condition).fetchall() == [(faulty,)]
    assert said.startswith(reason)


def test_a_repeated_key_is_found_even_where_part_of_it_is_blank():
    schema = table("t", "", {"a": field("text", ""), "b": field("text", "")}, key="a b")
    breach = first_breach(schema, pa.table({"a": ["x", "y", "y"], "b": ["z", None, None]}))
    assert (breach.row, breach.reason) == (1, "Another row has the same a, b.")


def test_a_reference_table_is_held_to_every_limit_of_its_schema(project):
    project.write("species.csv", "species,mean_weight_kg\nP,2\nQ,1e12\n")
    with pytest.raises(
        catchbook.ConfigError, match=r"species.csv, line 3, mean_weight_kg: It is above"
    ):
        project.load('[reference]\nspecies = "species.csv"', specimen="length_cm\n80\n")


def test_an_estimate_that_breaks_the_schema_fails_its_assessment(project, monkeypatch):
    result = Result()
    result.add("length_cm", 80, se=-1)
    monkeypatch.setattr(maturity, "run", lambda *_: result)
    assert project.load('[assess.m]\nmethod = "maturity"', specimen="length_cm\n80\n").status == 4
    assert project.one("select reason from assessments") == "invalid_estimate"
    assert project.rows("from estimates") == []
