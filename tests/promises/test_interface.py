"""A program written against a release keeps working, and gets the same results."""

import pytest
from promises import pinned

from catchbook.warehouse.connection import published


def test_every_pinned_function_takes_the_calls_that_it_took():
    now = pinned.callables()
    for name, before in pinned.read("signatures").items():
        assert now[name][: len(before)] == before, name
        assert all(default is not None for _, _, default in now[name][len(before) :]), name


def test_every_pinned_command_flag_key_field_and_check_is_still_there():
    before = set((pinned.HERE / "names.txt").read_text().splitlines())
    assert before - set(pinned.names()) == set()


def test_every_pinned_column_keeps_its_type_and_its_order(demo):
    with published(demo.folder) as db:
        now = pinned.view_columns(db)
    for view, before in pinned.read("views").items():
        assert [item for item in now[view].items() if item[0] in before] == list(before.items())


@pytest.mark.parametrize(
    ("example", "fixture"),
    [
        pytest.param("wa_shark", "demo"),
        pytest.param("nsw_dogshark", "nsw", marks=pytest.mark.xdist_group("nsw")),
        pytest.param("pot_fishery", "pots", marks=pytest.mark.xdist_group("pots")),
        pytest.param("qld_shark", "qld", marks=pytest.mark.xdist_group("qld")),
    ],
)
def test_every_view_of_an_example_is_as_it_was(request, example, fixture):
    with published(request.getfixturevalue(fixture).folder) as db:
        for view, columns in pinned.read("views").items():
            # An optimiser stops at a slightly different point on another processor.
            within = 1e-4 if view == "estimates" else 1e-11
            found = pinned.digest(db, pinned.pinned_rows(view), columns)
            pinned.assert_same(found, pinned.read(example)[view], view, within)
