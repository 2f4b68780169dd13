"""The examples' stock models reproduce Forrest (2008) and Leigh (2015), and a simulated truth."""

import runpy

import numpy as np
import pandas as pd
import pytest
import scipy
from published_targets import MARGIN
from support import ROOT, published_table

import catchbook
from catchbook.examples.qld_records import simulated_fishery

true_msy_t = runpy.run_path(str(ROOT / "benchmarks" / "regional_truth.py"))["true_msy_t"]
in_nsw, in_qld = pytest.mark.xdist_group("nsw"), pytest.mark.xdist_group("qld")


def found(project, assessment, quantity, *keys):
    query = f"select * from estimates where assessment = '{assessment}' and quantity = '{quantity}'"
    rows = catchbook.sql(query, project.folder)
    return rows.set_index(list(keys))["estimate"].sort_index() if keys else rows["estimate"].item()


def leigh(name, vector):
    rows = published_table(f"leigh2015/{name}").query(f"parameter_vector == {vector}")
    return rows.set_index([key for key in ("subregion", "group") if key in rows]).sort_index()


def by_population(qld, quantity, vector):
    return found(qld, "published_msy", quantity, "scenario", "region", "species")[
        f"vector_{vector}"
    ]


@in_nsw
@pytest.mark.parametrize(("scenario", "bound"), [("low", "min"), ("high", "max")])
def test_forrest_table_5_11(nsw, scenario, bound):
    table = published_table("forrest2008/table_5_11_b0_qc").query(
        f"catch_scenario == '{bound}' and not poor_fit"
    )
    assert list(table["age_first_harvest_yr"]) == [1, 3, 5]
    for quantity, column, allowed in [("b0_t", "b0_t", 0.05), ("catchability", "qc_per_h", 0.04)]:
        estimates = found(nsw, "harrissoni", quantity, "scenario", "age")[scenario]
        assert list(estimates.loc[[1, 3, 5]]) == pytest.approx(list(table[column]), rel=allowed)
    good = found(nsw, "harrissoni", "poor_fit", "scenario", "age")[scenario].loc[
        lambda poor: poor == 0
    ]
    assert {1, 3, 5} <= set(good.index)
    assert 9 not in good.index


@in_nsw
def test_forrest_tables_4_3_and_4_4(nsw):
    printed = published_table("forrest2008/table_4_03_umsy_limit").query(
        "species == 'centrophorus_harrissoni'"
    )
    limits = found(nsw, "published_umsy_limit", "umsy_limit_mean", "age")
    assert list(limits) == pytest.approx(list(printed["umsy_lim_mean"]), abs=0.01)
    # An independent calculation from the same assumed life history.
    assert list(limits.loc[[1, 5, 9, 15]]) == pytest.approx([0.037, 0.046, 0.058, 0.099], abs=0.002)
    assert found(nsw, "published_umsy_limit", "r") == pytest.approx(0.089, abs=0.003)
    assert (found(nsw, "umsy_limit", "umsy_limit_mean", "age") < 0.8 * limits).all()


def test_forrest_table_4_5_follows_from_tables_4_3_and_4_4():
    rows = published_table("forrest2008/table_4_03_umsy_limit").merge(
        published_table("forrest2008/table_4_04_r")
    )
    for age, correlation, slope, intercept in published_table(
        "forrest2008/table_4_05_regression"
    ).to_numpy():
        own = rows[rows["age_first_harvest_yr"] == age]
        line = scipy.stats.linregress(own["r_mean_per_yr"], own["umsy_lim_mean"])
        assert line.slope == pytest.approx(slope, abs=0.023 * MARGIN)
        assert line.intercept == pytest.approx(intercept, abs=0.002 * MARGIN)
        assert line.rvalue == pytest.approx(correlation, abs=0.085 * MARGIN)


@in_nsw
def test_harrissoni_was_fished_at_ten_times_the_limit(nsw):
    rates = found(nsw, "harrissoni", "harvest_rate", "scenario", "age", "fishing_year")["low"][1]
    assert rates.idxmax() == 1989
    assert 0.4 < rates.max() < 0.6  # Forrest's Figure 5.10
    assert rates.max() > 10 * found(nsw, "umsy_limit", "umsy_limit", "age").loc[1]


@in_qld
@pytest.mark.parametrize(("vector", "total", "rows"), [(1, 4891, 0.008), (2, 1271, 0.033)])
def test_leigh_msy_tables(qld, vector, total, rows):
    table, msy = leigh("table_25_29_msy", vector), by_population(qld, "msy_t", vector)
    assert list(msy.index) == list(table.index)
    assert list(msy) == pytest.approx(list(table["msy_t"]), rel=rows * MARGIN)
    # The totals are those of an independent calculation; 4,903 and 1,273 t are printed.
    assert msy.sum() == pytest.approx(total, abs=1)
    printed = leigh("table_26_30_msy_summary", vector)["total_t"].drop("TOTAL")
    assert list(msy.groupby("species").sum()) == pytest.approx(list(printed), rel=rows * MARGIN)
    own = found(qld, "published_msy", "species_f_msy", "scenario", "species")[f"vector_{vector}"]
    assert list(own) == pytest.approx(
        list(table["f_msy_species_per_yr"].groupby("group").first()), rel=0.036 * MARGIN
    )


@in_qld
@pytest.mark.parametrize("vector", [1, 2])
def test_each_region_is_held_to_the_species_that_limits_it_in_leigh(qld, vector):
    weakest = (
        leigh("table_25_29_msy", vector)["f_msy_species_per_yr"]
        .groupby("subregion")
        .idxmin()
        .str[1]
    )
    own = found(qld, "published_msy", "species_f_msy", "scenario", "species")[f"vector_{vector}"]
    assert list(
        found(qld, "published_msy", "f_msy", "scenario", "region")[f"vector_{vector}"]
    ) == list(own[weakest])


@in_qld
@pytest.mark.parametrize("vector", [1, 2])
def test_leigh_milk_shark_which_needs_no_derived_curve(qld, vector):
    table = leigh("table_25_29_msy", vector).xs("milk", level="group")

    def milk(quantity):
        return by_population(qld, quantity, vector).xs("milk", level="species")

    rate = found(qld, "published_msy", "species_f_msy", "scenario", "species")[
        f"vector_{vector}", "milk"
    ]
    assert rate == pytest.approx(table["f_msy_species_per_yr"].iloc[0], abs=5e-4)
    assert list(milk("msy_t")) == pytest.approx(list(table["msy_t"]), abs=0.17)
    for kind in ("vulnerable", "parental"):
        assert list(milk(f"{kind}_ratio_at_msy")) == pytest.approx(
            list(table[f"{kind}_biomass_ratio"]), abs=0.004 * MARGIN
        )
    virgin = leigh("table_27_31_biomass", vector)["virgin_vulnerable_t"].xs("milk", level="group")
    assert list(milk("virgin_parental_t") / virgin) == pytest.approx([0.426] * 8, abs=5e-4)


@in_qld
@pytest.mark.parametrize(("vector", "rounding"), [(1, 0.013), (2, 0.041)])
def test_msy_is_harvest_rate_times_biomass_here_as_in_leigh(qld, vector, rounding):
    table, virgin = (
        leigh("table_25_29_msy", vector),
        leigh("table_27_31_biomass", vector)["virgin_vulnerable_t"],
    )
    printed = (
        -np.expm1(-table["f_msy_subregion_per_yr"]) * table["vulnerable_biomass_ratio"] * virgin
    )
    assert list(printed) == pytest.approx(list(table["msy_t"]), rel=rounding * MARGIN)
    biomass = by_population(qld, "vulnerable_ratio_at_msy", vector) * virgin.to_numpy()
    rates = -np.expm1(
        -found(qld, "published_msy", "f_msy", "scenario", "region")[f"vector_{vector}"]
    )
    assert list(biomass.mul(rates, level="region")) == pytest.approx(
        list(by_population(qld, "msy_t", vector))
    )
    totals = leigh("table_28_32_virgin_vulnerable_summary", vector)["total_t"].drop("TOTAL")
    assert list(virgin.groupby("group").sum()) == pytest.approx(list(totals), abs=1)


@in_qld
def test_correcting_the_pupping_interval_moves_only_species_that_pup_every_second_year(qld):
    before, after = (
        found(qld, "published_msy", quantity, "scenario", "species")["vector_1"]
        for quantity in ("species_f_msy", "species_f_msy_corrected")
    )
    assert list(before.index[before != after]) == [
        "bull",
        "great_hammerhead",
        "hardnose",
        "limbatus",
        "spinner",
    ]


@in_qld
def test_the_fit_to_the_simulated_fishery_recovers_its_msy(qld):
    stocks, _ = simulated_fishery(np.random.default_rng(2015), qld.folder)
    truth = pd.Series(true_msy_t(stocks.truth)).groupby(stocks.populations["region"]).sum()
    fitted = found(qld, "east_coast", "region_msy_t", "region")
    assert len(fitted) == 9
    assert fitted.sum() == pytest.approx(truth.drop("Gulf").sum(), rel=0.2)
    assert list(fitted) == pytest.approx(list(truth.drop("Gulf")), rel=0.3)
