"""A catch that was rejected or not weighed is no zero, in any index, share or total."""

import pytest

TOWS = """event,date,vessel,stratum,stratum_area_km2,swept_area_m2,species,catch_kg,catch_count
1,2021-03-14,V,A,100,10000,COD,10,5
1,2021-03-14,V,A,100,10000,HAD,10,
2,2021-03-14,V,A,100,10000,COD,20,10
3,2021-03-15,V,A,100,10000,HAD,2,
"""
INDEX = '[assess.index]\nmethod = "survey_index"\nspecies = ["COD"]\ndraws = 100\n'
BIOMASS = "select estimate from estimates where quantity = 'biomass_kg' order by fishing_year"
SHARES = '[assess.shares]\nmethod = "species_shares"\nsample = "{}"\ndraws = 100\n'
SPLIT = '[[apportion]]\nmethod = "{}"\ngroup = "MIX"\nspecies = ["COD", "HAD"]\n'


@pytest.mark.parametrize("cod", ["cod,3O,", "COD,0,15", "COD,,15", ",30,"])
def test_a_sample_with_an_unknown_weight_gives_no_index_and_no_share(project, cod):
    rows = TOWS + f"3,2021-03-15,V,A,100,10000,{cod}\n"
    log = "vessel,date,species,catch_kg\nA,2021-05-01,MIX,40\n"
    for kind in ("survey", "observer"):
        toml = SHARES.format(kind) + SPLIT.format(kind) + (INDEX if kind == "survey" else "")
        project.load(toml, logbook=log, **{kind: rows})
        # The two sound tows have 30 kg of cod and 10 of haddock, on a hundredth of a km2 each.
        assert project.column(BIOMASS) == ([150_000] if kind == "survey" else [])
        assert (
            project.one(
                "select estimate from estimates where quantity = 'share' and species = 'COD'"
            )
            == 0.75
        )
        assert project.one("select catch_kg from catch where species = 'COD'") == 30


def test_a_logbook_in_numbers_only_is_not_asked_for_weights(project):
    assert (
        project.load(logbook="vessel,date,species,catch_count\nA,2020-01-01,P,3\n").warnings == []
    )


def test_an_empty_tow_and_a_fish_too_light_to_weigh_are_zeros(project):
    light = "3,2021-03-15,V,A,100,10000,GOBY,1,100\n1,2021-03-14,V,A,100,10000,GOBY,0,2\n"
    project.load(
        INDEX.replace("COD", "GOBY"), survey=TOWS + light + "4,2021-03-15,V,A,100,10000,,,\n"
    )
    assert project.column(BIOMASS) == [2500]


@pytest.mark.parametrize(
    ("again", "biomass"), [("2022-03-14,V", [100_000, 10_000]), ("2021-03-14,W", [77_500])]
)
def test_a_tow_number_that_is_used_again_names_another_tow(project, again, biomass):
    run = project.load(INDEX, survey=TOWS + f"1,{again},A,100,10000,COD,1,\n")
    assert project.column(BIOMASS) == pytest.approx(biomass)
    assert "event_differs" in " ".join(run.warnings)


LOG = """event,vessel,date,hours_per_shot,species,catch_kg,catch_count
1,A,2020-01-01,1,COD,30,15
1,A,2020-01-01,1,HAD,10,
2,A,2021-01-02,1,COD,10,5
3,A,2021-01-03,1,COD,20,10
4,A,2020-01-04,1,HAD,2,
5,A,2020-01-05,1,MIX,40,
"""
CPUE = '[assess.index]\nmethod = "cpue"\nspecies = ["COD"]\nfactors = ["fishing_year"]\n'


def test_a_rejected_row_of_a_logbook_is_unknown_until_an_override_decides_it(project):
    log = LOG + "4,A,2020-01-04,1,COD,3O,\n"
    project.load(CPUE + SPLIT.format("fleet"), logbook=log)
    index = "select estimate from estimates where quantity = 'relative_cpue' order by fishing_year"
    cod = "select catch_kg, unknown_catches from annual_catch where species = 'COD' and fishing_year = 2020"
    # Event 1 alone gives the shares, and the rate of 2020, which is twice that of 2021.
    assert project.column(index) == pytest.approx([4 / 3, 2 / 3])
    assert project.one(cod) == (30 + 30, 1)
    project.write("overrides.csv", "event,field,species,value,reason\n4,catch_kg,COD,30,Asked\n")
    project.load('[rules]\noverrides = "overrides.csv"', logbook=log)
    assert project.one(cod) == (60, 0)


def test_a_resent_file_that_only_gains_a_rejected_row_gives_what_a_rebuild_does(project):
    project.load(logbook=LOG)
    project.load(logbook=LOG + "4,A,2020-01-04,1,cod,3O,\n")
    night = project.snapshot()
    project.run(full=True)
    assert project.snapshot() == night
    assert project.one("select sum(unknown_catches) from annual_catch where species = 'COD'") == 1


@pytest.mark.parametrize("kind", ["logbook", "observer", "survey"])
def test_a_weight_that_counts_once_leaves_no_row_unweighed(project, kind):
    project.write("species.csv", "species,mean_weight_kg\nCOD,2\n")
    header = (
        "event,vessel,date,stratum_area_km2,swept_area_m2,length_cm,species,catch_kg,catch_count"
    )
    rows = [f"{n // 2},V,2021-03-14,100,10000,{40 + n},COD,{10 + n // 2},1" for n in range(24)]
    project.load(
        '[reference]\nspecies = "species.csv"\n' + (INDEX if kind == "survey" else ""),
        'columns.catch_kg = { column = "catch_kg", once_per = "species" }',
        **{kind: "\n".join([header, *rows])},
    )
    assert project.rows("from corrections") == []
    assert project.rows("from flags where rule like 'weight%'") == []
    assert project.column("select estimate from estimates where quantity = 'tows'") == [12] * (
        kind == "survey"
    )


def test_counted_fish_with_a_weight_of_zero_were_not_weighed(project):
    project.load(
        logbook=LOG
        + "4,A,2020-01-04,1,COD,0,4\n4,A,2020-01-04,1,RAY,0,4\n4,A,2020-01-04,1,EEL,0,0\n"
    )
    assert project.rows(
        "select species, reported_kg, catch_kg from catch where event_id = 'logbook:4' order by 1"
    ) == [("COD", 0, 8), ("EEL", 0, 0), ("HAD", 2, 2), ("RAY", 0, None)]
    assert project.flagged("no_mean_weight") == [6]
