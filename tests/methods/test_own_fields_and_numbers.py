"""Methods on the user's own fields and effort, on catch in numbers, and on chosen gears."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from assessing import Assessed, toml

import catchbook

OWN = """
[fields]
bait = "code"
effort = "text"
escape_gap = "yes_no"
kw = "number"
pots = { type = "effort", gears = ["FPO"] }

[effort]
pot_lifts = "pots * days"
kw_days = "kw * days"
"""


def cpue(**keys):
    return {"method": "cpue", "factors": ["fishing_year"], **keys}


def index(found, name):
    return list(found.rows(name, "relative_cpue")["estimate"])


def test_own_factors_and_offsets_match_statsmodels(project):
    rng, n = np.random.default_rng(3), 300
    rows = pd.DataFrame(
        {
            "event": range(n),
            "vessel": "A",
            "year": rng.integers(2001, 2005, n),
            "month": 1,
            "gear": "FPO",
            "bait": rng.choice(["squid", "salted"], n),
            "effort": rng.choice(["hard", "easy"], n),
            "escape_gap": rng.choice(["yes", "no"], n),
            "kw": rng.permutation(n) + 100,
            "pots": rng.integers(20, 60, n),
            "days": rng.integers(1, 4, n),
            "species": "CRE",
        }
    )
    rate = 0.9 ** (rows["year"] - 2001) * (1 + (rows["bait"] == "squid")) * rows["kw"] / 200
    rows["catch_count"] = rng.poisson(rate * rows["pots"] * rows["days"])
    factors = ["fishing_year", "bait", "effort", "escape_gap", "kw"]
    offsets = {"pot_lifts": rows["pots"] * rows["days"], "pots": rows["pots"]}
    models = {name: cpue(factors=factors, offset=name, number_classes=3) for name in offsets}
    project.load(OWN + toml(**models), logbook=rows.to_csv(index=False))
    found = Assessed(project)
    for name, effort in offsets.items():
        peer = smf.glm(
            "catch_count ~ 0 + C(year) + bait + effort + escape_gap + C(kw // 100)",
            rows,
            family=sm.families.Poisson(),
            offset=np.log(effort),
        ).fit(tol=1e-12)
        years = np.exp(peer.params.to_numpy()[:4])
        assert index(found, name) == pytest.approx(years / years.mean(), rel=1e-6)
    assert set(found.rows("pots", "influence")["level"]) == set(factors[1:])
    assert "The classes of kw go up to 199, 299, 399." in found.about["notes"]["pots"]
    assert "in numbers" in found.about["verdict"]["pots"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (cpue(factors=["year", "bate"]), r'line \d+: assess.i.factors: .*nearest is "bait"'),
        (cpue(factors=["year", "price"]), "assess.i.factors: price belongs to one species"),
        (cpue(offset="potlifts"), r'line \d+: assess.i.offset: .*nearest is "pot_lifts"'),
        (cpue(offset="kw"), 'assess.i.offset: "kw" is not a measure of effort'),
        ({"method": "catch_from_rate", "effort": "pots"}, 'assess.i.effort: "pots" is not a total'),
        (
            {"method": "catch_history", "parts": [{"gears": "FPO"}]},
            "assess.i.parts.gears: Only logbooks have gears",
        ),
    ],
)
def test_a_name_that_cannot_serve_is_refused_before_anything_runs(project, keys, message):
    price = '[fields.price]\ntype = "number"\nof = "catch"\n'
    with pytest.raises(catchbook.ConfigError, match=message):
        project.load(OWN + price + toml(i=keys), logbook="vessel,date,species,catch_kg\n")
    assert not (project.folder / "warehouse.duckdb").exists()


def test_weights_and_numbers_are_never_mixed(project):
    """The source that only counts must not add its zeros to an index of weight."""
    project.write(
        "counted.csv",
        "vessel,date,hooks,species,catch_count\nB,2001-01-01,100,P,8\nB,2001-01-02,100,Q,1\n"
        "B,2002-01-01,400,P,4\n",
    )
    project.load(
        '[sources.counted]\nkind = "logbook"\nfiles = "counted.csv"\n'
        + toml(
            unset=cpue(species="P"),
            fish=cpue(species="P", measure="catch_count", offset="hooks_set"),
            days=cpue(species="P", sources="counted", grain="vessel_day"),
        ),
        logbook="vessel,date,hooks,species,catch_kg\nA,2001-01-01,9,P,30\nA,2002-01-01,9,P,10\n"
        "A,2002-01-02,9,Q,5\n",
    )
    found = Assessed(project)
    assert index(found, "unset") == pytest.approx([30 / 17.5, 5 / 17.5])
    assert "1 with no weights in their source and year" in found.about["notes"]["unset"]
    assert list(found.rows("fish", "fish_per_effort")["estimate"]) == pytest.approx([0.04, 0.01])
    assert index(found, "fish") == pytest.approx([1.6, 0.4])
    assert index(found, "days") == pytest.approx([1, 1])


def test_a_survey_in_numbers_counts_its_empty_tows_as_zeros(project):
    survey = {"method": "survey_index"}
    project.load(
        toml(one=survey | {"species": "P"}, every=survey, kg=survey | {"measure": "catch_kg"}),
        survey="""
            event,year,stratum_area_km2,swept_area_m2,hours,species,catch_count
            1,2001,10,10000,2,P,12
            2,2001,10,10000,2,Q,6
            3,2001,10,10000,2,,
        """,
    )
    found = Assessed(project)
    assert (found.value("one", "fish_per_hour"), found.value("every", "fish_per_hour")) == (2, 3)
    assert found.value("one", "abundance") == pytest.approx(4 * 1000)
    assert found.reason("kg") == "no_records"


def test_an_empty_tow_is_a_zero_weight_and_no_species(project):
    project.load(
        toml(
            s={"method": "survey_index", "species": "P"},
            shares={"method": "species_shares", "sample": "survey"},
        ),
        survey="event,year,hours,species,catch_kg\n1,2001,1,P,9\n1,2001,1,Q,3\n2,2001,1,,\n",
    )
    found = Assessed(project)
    assert found.value("s", "catch_rate_kg_per_hour") == 4.5
    assert found.value("shares", "share", species="P") == 0.75
    assert "no weight" not in found.warnings("shares")


def test_an_observed_rate_is_raised_by_the_users_totals(project):
    rates = {n: {"method": "catch_from_rate", "effort": n} for n in ("pot_lifts", "kw_days")}
    files = {
        "logbook": "vessel,date,gear,pots,days,kw,species,catch_kg\n"
        "A,2001-01-01,FPO,100,3,50,CRE,1\nB,2001-01-01,FPO,50,2,25,CRE,1\n",
        "observer": "event,year,pots,kw,species,catch_kg\n1,2001,10,30,COD,5\n2,2001,30,70,COD,15\n",
    }
    project.load(OWN + toml(**rates), **files)
    found = Assessed(project)
    assert found.value("pot_lifts", "catch_t") == pytest.approx(20 / 40 * 400 / 1000)
    assert found.value("kw_days", "catch_t") == pytest.approx(20 / 100 * 200 / 1000)
    project.load(OWN.replace('"kw * days"', '"kw"') + toml(**rates), **files)
    assert Assessed(project).value("kw_days", "catch_t") == pytest.approx(20 / 100 * 75 / 1000)


def test_a_history_takes_the_logbook_catch_of_some_gears(project):
    part = {"take": "logbooks", "gears": "otb", "years": [2001, 2002]}
    project.load(
        toml(h={"method": "catch_history", "parts": [part], "in_series": "no"}),
        logbook="vessel,date,gear,species,catch_kg\nA,2001-01-01,OTB,P,2000\nB,2001-01-01,GN,P,500\n"
        "B,2002-01-01,GN,P,700\nC,2002-01-01,,P,250\n",
    )
    found = Assessed(project)
    assert list(found.rows("h", "catch_t", scenario="low")["estimate"]) == [2, 0]
    assert "0.25 t were caught in events that name no gear" in found.warnings("h")
    assert project.column("select catch_kg from catch_series order by fishing_year") == [2500, 950]


def test_catch_that_was_shared_out_by_effort_or_equally_is_no_catch_rate(project):
    project.load(
        '[[allocate]]\nlogbook = "logbook"\nlandings = "landings"\neffort = "days"\n'
        + toml(
            kg=cpue(species="P"),
            kept=cpue(species="P", keep_apportioned=True),
            fish=cpue(species="P", measure="catch_count"),
        ),
        logbook="""
            trip,vessel,date,gear,days,species,catch_kg,catch_count
            by_catch,A,2001-01-01,X,1,P,10,6
            by_catch,A,2001-01-02,X,1,P,10,6
            later,A,2002-01-01,X,1,P,10,6
            by_effort,A,2002-02-01,X,1,Q,1,1
            equally,A,2002-03-01,X,1,Q,1,1
            equally,A,2002-03-02,Y,1,Q,1,1
        """,
        landings="trip,year,species,catch_kg\nby_catch,2001,P,60\nlater,2002,P,10\n"
        "by_effort,2002,P,50\nequally,2002,P,220\n",
    )
    found = Assessed(project)
    assert index(found, "kg") == pytest.approx([1.5, 0.5])
    assert "3 with allocated catch" in found.about["notes"]["kg"]
    assert index(found, "kept") == pytest.approx([30 / 50, 70 / 50])
    assert list(found.rows("fish", "fish_per_effort")["estimate"]) == [6, 1.5]


def test_a_catch_that_a_rule_excludes_is_in_no_index_history_or_export(project):
    part = {"take": "logbooks", "gears": "X"}
    project.load(
        '[rules.custom.bait]\non = "catch"\nwhen = "catch_kg = 99"\nexclude = true\n'
        + toml(i=cpue(), h={"method": "catch_history", "parts": [part], "in_series": "no"}),
        logbook="vessel,date,gear,species,catch_kg\nA,2001-01-01,X,P,30\nB,2001-01-01,X,P,30\nA,2002-01-01,X,P,10\n"
        "A,2002-01-01,X,Q,99\n",
    )
    found = Assessed(project)
    assert index(found, "i") == pytest.approx([1.5, 0.5])
    assert found.rows("h", "catch_t", scenario="low")["estimate"].sum() == pytest.approx(0.07)
    catchbook.export("jabba", project.folder / "out", project.folder)
    assert list(pd.read_csv(project.folder / "out/catch.csv")["catch"]) == [0.06, 0.01]


def test_an_event_with_no_year_trips_nothing_up(project):
    history = {"method": "catch_history", "parts": [{"take": "logbooks"}], "in_series": "no"}
    project.load(
        '[rules]\nfill_from_trip = ["date"]\n' + toml(i=cpue(), h=history),
        logbook="trip,vessel,date,days,species,catch_kg\n1,A,2001-01-01,1,P,30\n2,A,2002-01-01,1,P,10\n"
        "3,A,,1,P,99\n4,B,2001-01-01,1,P,30\n",
    )
    assert project.one("select count(*) from effort where fishing_year is null") == 1
    result = project.run(report=True)
    assert not [warning for warning in result.warnings if "drawn" in warning]
    found = Assessed(project)
    assert index(found, "i") == pytest.approx([1.5, 0.5])
    assert list(found.rows("h", "catch_t", scenario="low")["fishing_year"]) == [2001, 2002]
    for form in ("ss3", "csv"):
        catchbook.export(form, project.folder / form, project.folder, min_vessels=1)
    assert list(pd.read_csv(project.folder / "ss3/catch.csv")["year"]) == [2001, 2002]
