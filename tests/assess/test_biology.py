"""The fits of biology, against simulated truth and hand calculation."""

import numpy as np
import pandas as pd
import pytest
from assessing import Assessed, toml
from scipy.stats import gamma, linregress
from support import Project

from catchbook.assess.ageing import catch_curve
from catchbook.assess.errors import EstimationError
from catchbook.assess.growth import fit_growth
from catchbook.assess.maturity import fit_maturity
from catchbook.assess.selectivity import fit_mesh_selectivity

QUICK = {"resamples": 60}


def specimens(rng, count=3000):
    age = rng.exponential(1 / 0.2, count)
    length = (200 - 150 * np.exp(-0.15 * age)) * rng.lognormal(0, 0.04, count)
    mature = rng.random(count) < 1 / (1 + 19 ** (-(length - 140) / 15))
    fish = pd.DataFrame(
        {"species": "a", "sex": "F", "age": age, "length_cm": length, "mature": mature}
    )
    return pd.concat([fish, fish[:100].assign(sex="M", length_cm=60.0, mature=False)])


def tags(rng, count=400):
    """Fish that grow 12 cm a year at 80 cm and 6 cm at 140 cm, and swim 1 to 3 degrees south."""
    length, days = rng.uniform(60, 160, count), rng.integers(30, 1500, count)
    grown = (200 - length) * (1 - 0.9 ** (days / 365.25)) * rng.normal(1, 0.2, count)
    grown += rng.normal(1, 1.5, count)
    grown[:20] = rng.uniform(-20, 70, 20)
    day = np.datetime64("2000-01-01")
    return pd.DataFrame(
        {
            "date": day,
            "length_cm": length,
            "latitude": -30,
            "longitude": 115,
            "recapture_longitude": 115,
        }
    ).assign(
        recapture_date=day + days,
        recapture_length_cm=length + grown,
        recapture_latitude=np.where(length < 90, -31, -33),
    )


def nets(rng):
    """Peaks at 13.5 cm an inch with a variance of 400, and twice the effort in the largest mesh."""
    length, mode = np.arange(30, 200, 5), 13.5 * np.array([4, 6, 8])
    scale = (np.sqrt(mode**2 + 1600) - mode) / 2
    curve = gamma(mode / scale + 1, scale=scale)
    counts = rng.poisson(200 * curve.pdf(length[:, None]) / curve.pdf(mode) * [1, 1, 2])
    return pd.DataFrame(counts, columns=["small", "middle", "large"]).assign(length_cm=length)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    project, rng = Project(tmp_path_factory.mktemp("biology")), np.random.default_rng(1)
    project.write("nets.csv", nets(rng).to_csv(index=False))
    project.write("readings.csv", "one,two,three\n4,6,\n10,10,10\n0,0,0\n9,10,11\n7,,\n")
    females = QUICK | {"species": "A", "sex": "female"}
    meshes = {
        "meshes": {"small": 4, "middle": 6, "large": 8},
        "effort": {"small": 1, "middle": 1, "large": 2},
    }
    project.load(
        toml(
            growth={"method": "growth", "proportional_error": True, **females},
            maturity={"method": "maturity", "growth": "growth", **females},
            males={"method": "maturity", "sex": "male"},
            curve={"method": "catch_curve", "unfished": True, **females},
            m={"method": "natural_mortality", "growth": "growth", "age_at_maturity": "maturity"},
            life={
                "method": "life_table",
                "natural_mortality": "curve",
                "age_at_maturity": "maturity",
                "max_age": 7,
                "litter_size": 10,
            },
            tags={
                "method": "tag_growth",
                "reference_lengths_cm": [80, 140],
                "outliers": True,
                "measurement_bias": True,
                **QUICK,
            },
            moves={"method": "displacement", "length_classes_cm": [90], **QUICK},
            nets={"method": "mesh_selectivity", "file": "nets.csv", **meshes, **QUICK},
            readers={
                "method": "ageing_error",
                "file": "readings.csv",
                "readings": ["one", "two", "three"],
            },
            mistyped={"method": "ageing_error", "file": "readings.csv", "readings": ["one", "too"]},
        ),
        specimen=specimens(rng).to_csv(index=False),
        tag_release=tags(rng).to_csv(index=False),
    )
    return Assessed(project)


@pytest.mark.parametrize(
    ("assessment", "quantity", "truth"),
    [
        ("growth", "linf_cm", 200),
        ("growth", "k_per_year", 0.15),
        ("growth", "birth_length_cm", 50),
        ("maturity", "l50_cm", 140),
        ("maturity", "l95_cm", 155),
        ("maturity", "age_at_maturity", np.log(150 / 60) / 0.15),
        ("curve", "total_mortality", 0.2),
        ("tags", "g_alpha_cm", 12),
        ("tags", "g_beta_cm", 6),
        ("tags", "growth_variability", 0.2),
        ("tags", "measurement_sd_cm", 1.5),
        ("tags", "measurement_bias_cm", 1),
        ("tags", "outlier_share", 0.05),
        ("nets", "theta1", 13.5),
        ("nets", "theta2_cm2", 400),
    ],
)
def test_a_fit_recovers_the_simulated_truth(found, assessment, quantity, truth):
    row = found.row(assessment, quantity)
    assert abs(row.estimate - truth) < 3 * row.se < 1.5 * truth


def test_fits_feed_mortality_and_the_life_table(found):
    assert found.value("m", "natural_mortality", scenario="jensen_growth") == pytest.approx(
        0.225, rel=0.03
    )
    assert found.width("m", "natural_mortality", scenario="jensen_maturity") > 0
    assert found.value("life", "r") == pytest.approx(
        np.log(5) / 7 - found.value("curve", "total_mortality"), abs=0.01
    )


def test_displacement_is_by_the_great_circle(found):
    assert found.value("moves", "mean_distance_km", level="0 to 90 cm") == pytest.approx(
        111.2, abs=0.1
    )
    assert found.value("moves", "median_distance_km", level=None) == pytest.approx(333.6, abs=0.1)


def test_ageing_error_matches_a_hand_calculation(found):
    assert found.value("readers", "iape_percent") == pytest.approx((20 + 0 + 0 + 20 / 3) / 4)
    assert found.value("readers", "agreement_percent") == 50


def test_thin_or_mistyped_input_fails_by_name(found):
    assert [found.reason("males"), found.reason("mistyped")] == ["too_few_records", "bad_file"]


def test_a_catch_curve_starts_at_the_peak_unless_that_bends_it():
    straight = catch_curve([20, 100, 58, 30, 19, 10], resamples=0).estimates
    assert straight["total_mortality"] == pytest.approx(
        -linregress(range(5), np.log([100, 58, 30, 19, 10])).slope
    )
    bent = catch_curve([50, 1000, 960, 640, 320, 160, 80, 40], resamples=0).estimates
    assert (straight["first_age"], bent["first_age"]) == (1, 2)
    assert bent["curvature_p"] < 0.05 < straight["curvature_p"]


@pytest.mark.parametrize(
    ("fit", "data", "reason"),
    [
        (fit_growth, (range(8), 50 + 1.5 ** np.arange(8)), "no_asymptote"),
        (fit_growth, ([1, 2, 3], [50, 60, 65]), "too_few_records"),
        (fit_maturity, ([1, 2, 3, 4], [0, 0, 1, 1]), "no_overlap"),
        (fit_maturity, ([1, 2, 3, 4, 5, 6], [1, 1, 0, 1, 0, 0]), "no_convergence"),
        (
            fit_mesh_selectivity,
            ([50, 60, 70], [4, 6], [[5, 50], [20, 20], [50, 5]]),
            "no_convergence",
        ),
        (catch_curve, ([1, 2, 4, 8], 0), "no_decline"),
    ],
)
def test_data_with_no_fit_give_a_named_reason(fit, data, reason):
    with pytest.raises(EstimationError, match=reason):
        fit(*data)
