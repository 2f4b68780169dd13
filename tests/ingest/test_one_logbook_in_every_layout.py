"""A random logbook gives the same events and catch, however it is laid out and saved."""

import random
from datetime import date, timedelta

import pytest
from ingest.saving import as_csv, as_parquet, as_workbook
from support import Project

pytestmark = pytest.mark.xdist_group("layouts")

SEEDS = (1, 2)
SPECIES = ("COD", "HAD", "POL")
EVENT = ["vessel", "date", "latitude", "longitude", "days", "hours_per_shot"]
LONG = [*EVENT, "species", "catch_kg"]


def logbook(seed):
    """Pairs of an event's fields and its catch. Quarters are exact in every unit and notation."""
    draw, events = random.Random(seed), []
    for day in sorted(draw.sample(range(0, 700, 4), 30)):
        place = [draw.randint(-140, -120) / 4, (draw.randrange(701, 740, 2) / 4 + 180) % 360 - 180]
        event = [draw.choice("AB"), date(2019, 1, 1) + timedelta(day), *place, draw.randint(1, 3)]
        caught = draw.sample(SPECIES, draw.randint(1, 3))
        events.append(
            ([*event, draw.randint(4, 24) / 4], {s: draw.randint(8, 400) / 4 for s in caught})
        )
    return events


def long(events):
    return [[*event, *cell] for event, catch in events for cell in catch.items()]


def wide(events):
    return [[*event, *(catch.get(s) for s in SPECIES)] for event, catch in events]


def changed(events, *changes):
    """The long rows, with a function applied to each of some columns."""
    by_place = {LONG.index(name): change for name, change in changes}
    return [[by_place.get(i, lambda v: v)(v) for i, v in enumerate(row)] for row in long(events)]


def written_once(events):
    return [
        [*(event if not n else [None] * len(event)), *cell]
        for event, catch in events
        for n, cell in enumerate(catch.items())
    ]


def merged(events):
    spans, top = [], 2
    for _, catch in events:
        spans += [f"{c}{top}:{c}{top + len(catch) - 1}" for c in "ABCDEF" if len(catch) > 1]
        top += len(catch)
    return as_workbook([LONG, *written_once(events)], spans, XFD1048576=" ")


def with_totals(events):
    rows = [[*LONG, "Line"]]
    for event, catch in events:
        rows += [[*event, *cell, n] for n, cell in enumerate(catch.items(), 1)]
        rows.append([*event, next(iter(catch)), sum(catch.values()), "Total"])
    return as_csv(rows)


def in_minutes(degrees):
    return f"{abs(degrees) // 1:.0f}{abs(degrees) % 1 * 60:02.0f}"


def european(events):
    commas = [(name, lambda v: str(v).replace(".", ",")) for name in (*EVENT[2:], "catch_kg")]
    return as_csv([LONG, *changed(events, ("date", "{:%d.%m.%Y}".format), *commas)], ";")


def in_mixed_units(events):
    rows = enumerate(long(events))
    mixed = [[*r[:-1], r[-1] * 1000, "g"] if n % 2 else [*r, "kg"] for n, r in rows]
    return as_csv([[*LONG, "Unit"], *mixed])


def children(events):
    rows = [[n, *cell] for n, (_, catch) in enumerate(events) for cell in catch.items()]
    return as_csv([["Id", "species", "catch_kg"], *rows])


# Each layout's keys, and how it is written.
LAYOUTS = {
    "long": ("", lambda e: as_csv([LONG, *long(e)])),
    "by_species": ("", lambda e: as_csv([LONG, *sorted(long(e), key=lambda row: row[-2])])),
    "european": ("", european),
    "workbook": ("", lambda e: as_workbook([["Returns"], [], LONG, *long(e)])),
    "parquet": ("", lambda e: as_parquet([LONG, *long(e)])),
    "merged": ("", merged),
    "with_totals": ("", with_totals),
    "to_360": ("", lambda e: as_csv([LONG, *changed(e, ("longitude", lambda x: x % 360))])),
    "named": ('columns.event = ["vessel", "date"]', lambda e: as_csv([LONG, *long(e)])),
    "as_above": (f"fill_down = {EVENT}", lambda e: as_csv([LONG, *written_once(e)])),
    "wide": ('species_columns = "{species}"', lambda e: as_csv([[*EVENT, *SPECIES], *wide(e)])),
    "two_header_rows": (
        'header_rows = 2\nspecies_columns = "Catch {species}"',
        lambda e: as_csv([[*[None] * 6, "Catch", None, None], [*EVENT, *SPECIES], *wide(e)]),
    ),
    "units": ('columns.catch_kg.unit_column = "Unit"', in_mixed_units),
    "total_hours": (
        "columns.hours_per_shot.total = true",
        lambda e: as_csv([LONG, *([*r[:5], r[4] * r[5], *r[6:]] for r in long(e))]),
    ),
    "packed": (
        'columns.date.format = "%d%m%y"\ncolumns.latitude = { format = "DDMM", hemisphere = "S" }',
        lambda e: as_csv(
            [LONG, *changed(e, ("date", lambda d: int(f"{d:%d%m%y}")), ("latitude", in_minutes))]
        ),
    ),
    "joined": ('join = [{{ files = "events_{seed}", on = "Id" }}]', children),
}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    project, config = Project(tmp_path_factory.mktemp("layouts")), ""
    for seed in SEEDS:
        events = logbook(seed)
        parents = [[n, *event] for n, (event, _) in enumerate(events)]
        project.write(f"events_{seed}", as_csv([["Id", *EVENT], *parents]))
        for layout, (keys, write) in LAYOUTS.items():
            project.write(name := f"{layout}_{seed}", write(events))
            config += f'[sources.{name}]\nkind = "logbook"\nfiles = "{name}"\n'
            config += (keys.format(seed=seed) if layout == "joined" else keys) + "\n"
    project.configure(config)
    project.run()
    return project


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_logbook_that_was_written(loaded, layout):
    query = f"""
        select {", ".join(EVENT)}, map(list(species), list(catch_kg))
        from effort left join catch using (source, event_id)
        where source = '{{}}' group by event_id, {", ".join(EVENT)} order by date"""
    for seed in SEEDS:
        rows = loaded.rows(query.format(f"{layout}_{seed}"))
        assert [(event, catch) for *event, catch in rows] == logbook(seed)


def test_no_layout_raises_a_flag(loaded):
    assert loaded.rows("select source, rule, message from flags") == []
