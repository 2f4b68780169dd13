"""A survey in the DATRAS format and a table of encounters, against the sums of their files."""

import pytest

COD = "select count(distinct event_id), round(sum(catch_kg) filter (species = '164712'), 3) from survey_tows"
EVERY_HAUL = "where = \"HaulVal in ('V', 'I')\"\n"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        # The four invalid hauls have 8.870 kg of the 6,769.145.
        ("", (398, 6760.275)),
        (EVERY_HAUL, (402, 6769.145)),
        (EVERY_HAUL + 'columns.catch_kg = "CatCatchWgt"', (402, 12909.602)),
    ],
    ids=["preset", "every haul", "as written"],
)
def test_north_sea_cod(real, keys, expected):
    project = real("datras_ibts", keys)
    assert project.run().warnings == []
    assert project.one(COD) == expected
    assert project.flagged("species_repeated") == []


def test_ferox_trout_are_71_fish_with_19_recaptures(real):
    project = real("rannoch_ferox")
    assert project.run().warnings == []
    assert project.one("select count(*), count(distinct tag) from tag_releases") == (71, 71)
    assert project.one(
        "select count(*), count(release_date), sum(released) from tag_recaptures"
    ) == (19, 19, 18)
    # The first row has 6 lb 10 oz at N56 40.802 W4 20.519.
    assert project.one(
        "select weight, latitude, longitude from tag_releases where line = 2"
    ) == pytest.approx((3.005049, 56.680033, -4.341983), abs=1e-6)
