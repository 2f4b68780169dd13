"""The recipes of docs/layouts.md, run as they are written."""

import re
from datetime import date, datetime

import pytest
from support import ROOT

import catchbook
from catchbook.schemas.errors import ConfigError

PAGE = (ROOT / "docs" / "layouts.md").read_text(encoding="utf-8")


def follow(project, title, extra=""):
    recipe = PAGE.split(f"### {title}")[1].split("###")[0]
    for name, rows in re.findall(r"`(\S+)`:\n\n```csv\n(.*?)```", recipe, re.DOTALL):
        project.write(name, rows)
    project.configure(re.search(r"```toml\n(.*?)```", recipe, re.DOTALL)[1] + extra)
    return project.run()


def test_eflalo_gives_trips_positions_and_kw_days(project):
    assert follow(project, "EFLALO").warnings == []
    assert project.rows(
        "select date, latitude, longitude, kw_days from effort order by event_id"
    ) == [
        (date(2021, 3, 1), 54.25, 4.5, 200),
        (date(2021, 3, 2), 54.25, 4.5, 100),
        (date(2021, 3, 2), 54.75, -0.5, 100),
    ]
    assert project.rows(
        "select species, catch_kg, unknown_catches from annual_catch order by 1"
    ) == [
        ("COD", 200, 0),
        ("PLE", 400, 0),
    ]
    assert project.one("select trip, departed_at, landed_at from trips") == (
        "T1",
        datetime(2021, 3, 1, 4),
        datetime(2021, 3, 3, 18, 30),
    )
    assert project.rows("select rule, message from flags") == []


def test_eflalo_places_the_rectangles_at_the_edges_of_the_grid(project):
    follow(project, "EFLALO")
    header, row, *_ = (project.folder / "eflalo.csv").read_text().splitlines()
    codes = ["01A0", "01A3", "01B0", "50H9", "50j0", "99M8", "50I0", "3.80E+10"]
    rows = [row.replace("37F4", code).replace("T1_1", f"e{n}") for n, code in enumerate(codes)]
    project.write("eflalo.csv", "\n".join([header, *rows]))
    project.run()
    assert project.rows("select latitude, longitude from effort order by event_id") == [
        (36.25, -43.5), (36.25, -40.5), (36.25, -39.5), (60.75, 29.5), (60.75, 30.5), (85.25, 68.5),
        (None, None), (None, None),
    ]  # fmt: skip


def test_the_users_entries_override_the_presets_and_init_knows_the_format(project):
    follow(
        project, "EFLALO", 'columns.days = { value = 2 }\n[effort]\nkw_days = "kw * days / 1000"'
    )
    assert project.column("select kw_days from effort") == [0.4] * 3
    (project.folder / "catchbook.toml").unlink()
    catchbook.init([project.folder / "eflalo.csv"], project.folder)
    project.run()
    assert project.one("select sum(kw_days) from effort") == 400


HAULS = """
    select sum(catch_kg), sum(catch_count), min(hours) from survey_tows
    group by event_id order by min(date), event_id
"""


def test_datras_counts_each_category_once_and_scales_hauls_of_type_c(project):
    assert follow(project, "DATRAS").warnings == []
    assert project.rows(HAULS) == [(10, 6, 0.5), (1.5, 2, 0.5), (None, None, 0.5)]
    assert project.rows("select rule, message from flags") == []


def test_a_condition_of_the_users_keeps_invalid_hauls_out_unless_it_names_them(project):
    follow(project, "DATRAS", 'where = "Day = 4"')
    assert project.rows(HAULS) == [(None, None, 0.5)]
    follow(project, "DATRAS", "where = \"HaulVal = 'I'\"")
    assert project.one("select sum(catch_kg) from survey_tows") == 0.9


def test_datras_without_its_hauls_says_what_to_add(project):
    with pytest.raises(ConfigError, match=r"sources\.survey\.preset: .*Add join"):
        project.load(source='preset = "datras"', survey="")


def test_encounters_are_releases_and_recaptures(project):
    follow(project, "Encounters")
    assert project.column("select tag from tag_releases order by 1") == ["7", "8"]
    assert project.rows(
        "select days_at_liberty, length_cm, released from tag_recaptures order by 1"
    ) == [
        (366, 55, True),
        (771, 61, False),
    ]
