"""Catch histories, shares and catch rates, against published tables and hand calculations."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from support import published_table

import catchbook
from catchbook.assess.sampling import detectable_change, resampled_sums

LANDINGS = "year,region,species,catch_kg\n2000,N,G,1000\n2000,S,G,3000\n2001,N,G,2000\n"


def history(name, keys):
    return f'[assess.{name}]\nmethod = "catch_history"\n{keys}\n'


def estimates(project, assessment, where="true"):
    query = f"from estimates where assessment = '{assessment}' and {where} order by fishing_year"
    return catchbook.sql(query, project.folder)


def test_mcauley_table_5_7_precision():
    table = published_table("mcauley2005/table_5_07_cpue_precision").query("source == 'logbook'")
    assert 100 * detectable_change(table["n_records"], table["cv"]) == pytest.approx(
        list(table["pc_percent"]), abs=0.08
    )


def test_mcauley_table_5_8_and_the_trawl_catch(project):
    table = published_table("mcauley2005/table_5_08_trawl_observed")
    trawl = published_table("mcauley2005/trawl_apportioned_catch")
    kept = table.assign(catch_kg=table["retained_kg"], fate="retained")
    thrown = table.assign(
        catch_kg=(table["observed_kg"] - table["retained_kg"]).round(1), fate="discarded"
    )
    fish = pd.concat([kept, thrown]).assign(year=2002, species=lambda rows: rows["common_name"])
    project.load(
        '[assess.shares]\nmethod = "species_shares"\n'
        + history("rounded", 'parts = [{}]\nsteps = [{ do = "share", value = 0.55 }]')
        + history(
            "exact",
            'parts = [{}]\nsteps = [{ do = "split", shares_from = "shares", keep = "Sandbar" }]',
        ),
        source='columns = { year = "season", species.value = "sharks", '
        'catch_kg = { column = "reported_shark_t", unit = "t" } }',
        landings=trawl.to_csv(index=False),
        observer=fish[["year", "species", "catch_kg", "fate"]].to_csv(index=False),
    )
    shares = (
        estimates(project, "shares")
        .set_index("species")["estimate"]
        .reindex(table["common_name"])
        .fillna(0)
    )
    assert list(shares) == pytest.approx(list(table["retained_proportion"]), abs=0.005)
    rounded, exact = (
        list(estimates(project, n, "scenario = 'low'")["estimate"]) for n in ("rounded", "exact")
    )
    assert rounded == pytest.approx(list(trawl["sandbar_t_section_5_2_2"]), abs=0.021)
    assert exact == pytest.approx([23.3, 30.8, 21.4], abs=0.05)


def test_mcauley_tables_5_9_to_5_11(project):
    seen = published_table("mcauley2005/table_5_09_gillnet_observed").astype({"region": str})
    caught = published_table("mcauley2005/table_5_10_5_11_gillnet_catch").astype({"region": str})
    names = {"common_name": "species", "observed_kg": "catch_kg"}
    project.load(
        '[assess.shares]\nmethod = "species_shares"\nby_region = true\n'
        + history("catch", 'parts = [{}]\nsteps = [{ do = "split", shares_from = "shares" }]'),
        source='columns = { species.value = "sharks", catch_kg = { column = "catch_t", unit = "t" } }',
        landings=caught.query("common_name == 'TOTAL'").to_csv(index=False),
        observer=seen.rename(columns=names).assign(year=2003).to_csv(index=False),
    )
    shares = seen.merge(
        estimates(project, "shares"),
        "left",
        left_on=["region", "common_name"],
        right_on=["region", "species"],
    )
    assert list(100 * shares["estimate"].fillna(0)) == pytest.approx(
        list(shares["weight_percent"]), abs=0.051
    )
    found = caught.query("common_name != 'TOTAL'").merge(
        estimates(project, "catch", "scenario = 'low'"),
        "left",
        left_on=["region", "common_name", "year"],
        right_on=["region", "species", "fishing_year"],
    )
    error = (found["estimate"].fillna(0) - found["catch_t"]).abs()
    assert error[found["region"] == "2"].max() <= 0.054
    assert error[(found["region"] == "1") & (found["year"] == 2000)].max() <= 0.18


def test_leigh_table_15(project):
    table = published_table("leigh2015/table_15_taiwanese_published")
    project.load(
        history(
            "whole",
            'parts = [{}]\nsteps = [{ do = "share", value = 0.78 }, { do = "convert", value = 1.428571428571 }]',
        ),
        source='columns = { species.value = "all", region = "period", catch_kg = '
        '{ column = "processed_unofficial_t", unit = "t" } }',
        landings=table.assign(year=table["period"].str[:4]).to_csv(index=False),
    )
    found = estimates(project, "whole", "scenario = 'low'").sort_values("region")["estimate"]
    assert list(found) == pytest.approx(list(table["shark_whole_unofficial_t"]), abs=0.5)


def test_each_year_says_how_it_was_made(project):
    project.write("totals.csv", "year,total_t\n2000,8\n2001,1\n")
    steps = '{ do = "scale", table = "totals.csv", columns = "total_t" }, { do = "discards", low = 0, high = 0.5 }'
    project.load(history("h", f"parts = [{{}}]\nsteps = [{steps}]"), landings=LANDINGS)
    assert project.rows(
        "select how, catch_t from catch_derivations where scenario = 'high' and region = 'S' order by step"
    ) == [
        ("from landings", 3),
        ("scaled by 2, for 8 known and 4 reported", 6),
        ("discards of 0.5", 9),
        ("result", 9),
    ]
    assert project.one(
        "select low_kg, catch_kg, high_kg from catch_series where fishing_year = 2001"
    ) == (1000, 1250, 1500)


def test_the_series_counts_no_year_twice(project):
    project.write("species.csv", "species,group\nP,G\n")
    logbook = "vessel,date,region,species,catch_kg\n" + "".join(
        f"A,{year}-01-01,{region},{species},1\n"
        for year in (2001, 2002)
        for region in "NS"
        for species in "GPZ"
    )
    project.load(
        '[reference]\nspecies = "species.csv"\n'
        + history("a", "parts = [{}]")
        + history(
            "b", 'parts = [{ years = [2000, 2000] }]\nsteps = [{ do = "share", value = 0.5 }]'
        )
        + history("foreign", 'parts = [{ regions = "S" }]\nin_series = "add"'),
        landings=LANDINGS,
        logbook=logbook,
    )
    assert project.rows(
        "select fishing_year, region, species, catch_kg, origin from "
        "catch_series where fishing_year < 2002 order by all"
    ) == [
        (2000, "N", "G", 1000, "a"),
        (2000, "S", "G", 6000, "a + foreign"),
        (2001, "N", "G", 2000, "a"),
        (2001, "N", "Z", 1, "logbooks"),
        *((2001, "S", species, 1, "logbooks") for species in "GPZ"),
    ]


def test_a_history_that_lacks_a_figure_fails_by_name_and_leaves_nothing_stale(project):
    project.write("shares.csv", "year,share\n2000,0.5\n2001,0.5\n")
    config = history(
        "h", 'parts = [{}]\nsteps = [{ do = "share", table = "shares.csv", columns = "share" }]'
    )
    config += history("next", 'parts = [{ take = "h" }]') + history(
        "gap", "parts = [{ years = [2000, 2001] }]"
    )
    assert project.load(config, landings=LANDINGS).status == 0
    project.write("shares.csv", "year,share\n2000,0.5\n")
    result = project.load(config.replace("2001]", "2002]"), landings=LANDINGS)
    assert result.status == 4
    assert {
        row["assessment"]: row["verdict"].partition(".")[0] for row in result.summary["assessments"]
    } == {
        "h": "shares",
        "next": "It needs h, which failed",
        "gap": "part 1 has no catch in 2002",
    }
    assert project.rows("from estimates") == []
    assert project.rows("from catch_series") == [(*[None] * 6, "gap, h, next failed")]
    with pytest.raises(catchbook.ConfigError, match="catch history gap, h, next failed"):
        catchbook.export("jabba", project.folder / "out", project=project.folder)
    # An earlier version's `catch_series` does not show the failure.
    with duckdb.connect(project.folder / "warehouse.duckdb") as db:
        db.execute("create table short as from catch_series limit 0")
        db.execute("create or replace view catch_series as from short")
    with pytest.raises(catchbook.ConfigError, match="catch history gap, h, next failed"):
        catchbook.export("jabba", project.folder / "out", project=project.folder)


def test_a_failed_history_leaves_the_series_unknown_and_not_short(project):
    logbook = "vessel,date,species,catch_kg\nA,2005-01-01,G,7\n"
    series = "select fishing_year, catch_kg, origin from catch_series where fishing_year = 2005"
    project.load(
        history("h", "parts = [{ years = [2000, 2002] }]"), landings=LANDINGS, logbook=logbook
    )
    assert project.rows(series) == [(2005, None, "h failed")]
    project.load(
        history("h", "parts = [{ years = [2000, 2001] }]"), landings=LANDINGS, logbook=logbook
    )
    assert project.rows(series) == [(2005, 7, "logbooks")]


def test_catch_from_a_rate_counts_events_without_the_species_as_zeros(project):
    project.load(
        '[assess.rate]\nmethod = "catch_from_rate"\nspecies = "P"',
        logbook="vessel,year,month,days,hours_per_shot,net_length_m,species,catch_kg\nA,2000,1,20,10,500,X,1\nA,2001,1,10,10,500,X,1\n",
        observer="event,year,hours_per_shot,net_length_m,species,catch_kg\n"
        + "".join(f"{n},2003,4,500,{'PQ'[n % 2]},120\n" for n in range(40))
        + "99,2003,,500,P,9999\n",
    )
    (rate,) = estimates(project, "rate", "quantity = 'catch_rate_kg'").itertuples()
    # Half the events take 60 kg per km hour, so the rate is 30 with a binomial standard error.
    assert (rate.estimate, rate.se) == (30, pytest.approx(60 * np.sqrt(0.25 / 40), rel=0.05))
    caught = estimates(project, "rate", "quantity = 'catch_t'")
    assert list(caught["estimate"]) == [3, 1.5]
    assert list(caught["upper"]) == pytest.approx([rate.upper / 10, rate.upper / 20])


def test_bootstrap_intervals_of_a_ratio_cover_the_truth():
    rng, covered = np.random.default_rng(3), []
    for _ in range(300):
        effort = rng.uniform(1, 5, 80)
        sums = resampled_sums(np.column_stack([effort * rng.gamma(2, 5, 80), effort]), rng, 400)
        lower, upper = np.quantile(sums[:, 0] / sums[:, 1], [0.025, 0.975])
        covered.append(lower < 10 < upper)
    assert 0.9 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('parts = [{ fishry = "x" }]', 'The nearest is "fisheries"'),
        (
            'parts = [{}]\nsteps = [{ do = "share", low = 0.1 }]',
            "share takes value, or high and low",
        ),
        ('parts = [{ take = "hh" }]', 'There is no assessment "hh"'),
        ('parts = [{ take = "h" }]', "need each other"),
    ],
)
def test_a_bad_history_names_the_key(project, keys, message):
    with pytest.raises(catchbook.ConfigError, match=message):
        project.load(history("h", keys), landings=LANDINGS)
