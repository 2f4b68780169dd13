"""On each real data set, the draft gives the known answer, or says what it needs to be told.

The answers are counts and sums of the files.
"""

import re

import pandas as pd
import pytest

from catchbook.drafting.draft import write_draft

# A query, and what it gives under the draft as it was written.
KNOWN = {
    "iotc_tags": (
        "select (select count(*) from tag_releases), count(*), sum(date is null) from tag_recaptures",
        (219120, 34348, 152),
    ),
    "bc_dogfish_survey": (
        "select count(*), sum(swept_area_m2 is null) from survey_tows",
        (6813 - 3, 15),
    ),
    "blacktip_biology": ("select count(*), sum(species = 'BTP') from specimens", (1022, 492)),
    "kenya_traps": (
        "select count(*), sum(reported_traps), (select sum(reported_kg) from catch) from effort",
        (2734 - 6, 13108, 6607.6),
    ),
    "iphc_longline": (
        "select count(*), sum(hooks_set), "
        "(select sum(catch_count) from catch where species = 'Spiny Dogfish') from effort",
        (198 + 232, 156776 + 172272, 2152 + 1931),
    ),
    # The four invalid hauls have 8.870 kg of the cod.
    "datras_ibts": (
        "select count(distinct event_id), sum(catch_kg) filter (species = '164712') from survey_tows",
        (402 - 4, 6769.145 - 8.870),
    ),
    "rannoch_ferox": (
        "select count(*), (select count(*) from tag_recaptures) from tag_releases",
        (71, 19),
    ),
}
# Events, kilograms and hours. These are known too, and must give no warning once units are confirmed.
LOGBOOKS = {
    "bc_trawl_logbook/testdatC.csv": (9565, 3179634.93 + 318203.02, 22994.05),
    "bc_trawl_logbook/testdatR.csv": (10567, 8177164.67),
    "hilsa_gillnet/hilsha.csv": (1221,),
}
# Matrices and times without dates are no kind of record.
NOT_RECORDS = {
    "hoenig_recoveries": "release_year",
    "holt_gillnet": "midLength",
    "rig_tag_growth": "L1",
}
ASKING = ["bc_dogfish_landings", "bc_dogfish_observer"]


@pytest.fixture
def draft(real_data, project):
    return lambda name: write_draft([real_data / name], project.folder)


def answer(draft, pattern, replacement):
    text, count = re.subn(pattern, replacement, draft.path.read_text("utf-8"))
    assert count
    draft.path.write_text(text, "utf-8")


def test_every_data_set_is_accounted_for(real_data):
    folders = {path.name for path in real_data.iterdir() if path.is_dir()}
    assert folders == {
        *KNOWN,
        *(file.partition("/")[0] for file in LOGBOOKS),
        *ASKING,
        *NOT_RECORDS,
    }


@pytest.mark.parametrize("name", KNOWN)
def test_the_draft_gives_the_known_answer_unedited(draft, project, name):
    draft(name)
    project.run()
    query, expected = KNOWN[name]
    assert project.one(query) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("file", "expected"), LOGBOOKS.items())
def test_a_logbook_needs_only_its_units_confirmed(draft, project, file, expected):
    drafted = draft(file)
    assert 1 <= drafted.path.read_text("utf-8").count('?" }') <= 3
    answer(drafted, r'(unit = "\w+)\?"', r'\1"')
    answer(drafted, r"# QUESTION:.*", "")
    # The folder may hold another data set, which the run rightly says that it did not read.
    assert [w for w in project.run().warnings if not w.startswith("No source takes")] == []
    found = project.one(
        "select count(*), (select sum(catch_kg) from catch), sum(hours_fished) from effort"
    )
    assert found[: len(expected)] == pytest.approx(expected, abs=0.005)


def test_landings_by_area_need_their_species_and_leave_discards_out(draft, project, real_data):
    drafted = draft("bc_dogfish_landings")
    asked = "\n".join(drafted.questions)
    assert asked.count("Which species is this?") == 3
    assert asked.count('says "discards", so it is not read') == 2
    answer(drafted, 'value = "unknown"', 'value = "dogfish"')
    project.run()
    tonnes = 0
    for file in (real_data / "bc_dogfish_landings").glob("catches-*"):
        table = pd.read_csv(file, skiprows=2, skipinitialspace=True).rename(columns=str.strip)
        tonnes += table.filter(["4B", "3CD", "5AB", "5CDE", "Unknown area"]).sum().sum()
    assert project.one("select species, sum(catch_kg) from landings group by 1") == (
        "dogfish",
        tonnes * 1000,
    )


def test_observed_fish_need_the_codes_of_their_sex(draft, project, real_data):
    drafted = draft("bc_dogfish_observer")
    assert 'What do "0", "1", "2", "3" mean in "sex"?' in "\n".join(drafted.questions)
    codes = '{ 0 = "unknown", 1 = "male", 2 = "female", 3 = "unknown" }'
    answer(drafted, '(?m)^sex = "sex"', f"sex.codes = {codes}")
    project.run()
    fish = pd.read_csv(real_data / "bc_dogfish_observer" / "samples.csv.gz")
    assert project.one(
        "select count(*), sum(sex = 'female'), sum(length_cm) from observations"
    ) == pytest.approx((len(fish), (fish.sex == 2).sum(), fish.length.sum()))


@pytest.mark.parametrize(("name", "header"), NOT_RECORDS.items())
def test_a_table_of_no_kind_is_not_read_and_the_draft_says_why(draft, name, header):
    drafted = draft(name)
    assert not re.search(r"(?m)^\[sources", drafted.path.read_text("utf-8"))
    assert any(f'"{header}"' in q and "set kind and columns" in q for q in drafted.questions)
