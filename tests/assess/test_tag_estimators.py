"""The array functions for tags, against hand calculation and simulated truth."""

import runpy
from math import exp

import numpy as np
import pytest
from scipy.optimize import brentq
from support import ROOT

from catchbook.assess.errors import EstimationError
from catchbook.assess.recoveries import fit_recoveries
from catchbook.assess.tags import tag_mortality
from catchbook.simulate.tags import Truth, capture_dates, random_days

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "tag_estimators.py"))


def fish(*batches):
    """Dates of release and recapture from batches of (count, released, recaptured)."""
    counts, *dates = zip(*batches, strict=True)
    return [np.repeat(np.array(days, "datetime64[D]"), counts) for days in dates]


def test_exposure_is_unbiased_and_covers_while_baranov_overstates():
    found = BENCHMARK["measure"]("shark", 80, draws=200)
    bias, coverage, estimated = found["exposure"]
    assert abs(bias) < 0.03
    assert 0.90 <= coverage <= 0.98
    assert estimated == 1
    assert found["baranov"][0] > 0.1


def test_allowing_for_chance_removes_most_of_the_bias_of_logbook_non_reporting():
    plain, corrected = BENCHMARK["logbook_bias"](30, 500)
    assert plain > 0.2
    assert abs(corrected) < plain / 3


def test_the_simulator_catches_what_the_catch_equation_says():
    released = np.full(100_000, np.datetime64("2001-01-01"))
    caught = capture_dates(
        np.random.default_rng(1), released, 0, Truth(0.3, 0.2, 0.1, 0.2), "2001-12"
    )
    assert (~np.isnat(caught)).mean() == pytest.approx(0.8 * 0.3 / 0.6 * (1 - exp(-0.6)), rel=0.015)


def test_a_tag_is_at_risk_from_the_end_of_mixing_until_its_capture():
    dates = fish(
        (80, "2001-01-01", "NaT"),
        (10, "2001-01-01", "2001-07-20"),
        (10, "2001-01-01", "2001-01-10"),
    )
    found = tag_mortality(*dates, 0, non_reporting=0.5, min_days_at_liberty=45, draws=100)
    # 20 are gone before day 45, 20 go at noon of day 200, and 60 see the year out.
    tag_years = (20 * (200.5 - 45) + 60 * (365 - 45)) / 365.25
    assert (found.reported.item(), found.captures.item()) == (10, 20)
    assert found.f.item() == pytest.approx(20 / tag_years)


def test_tags_are_lost_at_release_and_then_at_the_rates_of_death_and_shedding():
    dates = fish((999, "2001-01-01", "NaT"), (1, "2001-01-01", "2002-01-01"))
    found = tag_mortality(*dates, 0.2, shedding_rate=0.1, initial_loss=0.2, draws=100)
    assert found.at_risk[0, 0] == pytest.approx(800 * (1 - exp(-0.3 * 365 / 365.25)) / 0.3)


def test_fish_change_age_group_on_their_birthday():
    dates = fish(
        (98, "2001-01-01", "NaT"), (1, "2001-01-01", "2001-02-28"), (1, "2001-01-01", "2001-03-01")
    )
    groups = [(0, 2), (3, 5)]
    found = tag_mortality(*dates, 0, release_age=2, age_groups=groups, birthday_month=3, draws=100)
    assert found.reported.tolist() == [[1, 1]]
    assert found.at_risk[0] * 365.25 == pytest.approx([99 * 59 + 58.5, 98 * 306 + 0.5])
    assert found.oldest_age == 3


def test_baranov_follows_the_published_monthly_recursion():
    dates = fish(
        (440, "2000-10-15", "NaT"),
        (10, "2000-10-15", "2000-12-05"),
        (50, "2000-10-15", "2001-06-01"),
    )
    found = tag_mortality(*dates, 0.1, shedding_rate=0.02, non_reporting=0.2, estimator="baranov")
    start = (500 * exp(-0.01) - 12.5) * exp(-0.01)
    f = brentq(lambda f: f / (f + 0.12) * start * (1 - exp(-f - 0.12)) - 62.5, 0, 1)
    assert found.f.tolist() == [[None], [pytest.approx(f)]]
    assert found.reason[0, 0] == "no_tags_at_risk"


def test_a_year_without_recaptures_has_an_upper_limit_above_zero():
    dates = fish((99, "2001-01-01", "NaT"), (1, "2001-01-01", "2002-06-01"))
    # Jeffreys' 97.5 % limit for a Poisson count of 0 is 2.51.
    assert tag_mortality(*dates, 0).interval()[:, 0, 0].tolist() == [
        0,
        pytest.approx(0.0251, rel=0.1),
    ]


def test_a_study_that_ends_mid_year_gives_the_annual_rate():
    rng = np.random.default_rng(1)
    released = random_days(rng, "2001-01-01", "2001-12-31", 40_000)
    caught = capture_dates(rng, released, 0, Truth(0.4, 0.2), "2002-12")
    for estimator in ("exposure", "baranov"):
        found = tag_mortality(
            released, caught, 0.2, end_date="2002-04-30", estimator=estimator, draws=100
        )
        assert found.f[1, 0] == pytest.approx(0.4, rel=0.05)


@pytest.mark.parametrize(
    ("recaptured", "options", "reason"),
    [
        ("NaT", {}, "no_recaptures"),
        ("2001-02-01", {"min_days_at_liberty": 90}, "no_recaptures"),
        ("2001-02-01", {"non_reporting": 1}, "total_non_reporting"),
        ("2000-02-01", {}, "impossible_input"),
        ("2001-02-01", {"age_groups": [(0, 2)]}, "no_ages"),
        ("2001-02-01", {"release_age": 1, "age_groups": [(0, 2), (2, 4)]}, "impossible_input"),
    ],
)
def test_impossible_tags_give_a_named_reason(recaptured, options, reason):
    with pytest.raises(EstimationError, match=reason):
        tag_mortality(
            *fish((9, "2001-01-01", "NaT"), (1, "2001-01-01", recaptured)), 0.1, **options
        )


def test_one_cohort_of_recoveries_needs_a_known_m():
    with pytest.raises(EstimationError, match="not_identified"):
        fit_recoveries([1000], [[100, 60]], 0.5)
    caught = 1000 * 0.5 * 0.3 / 0.5 * (1 - exp(-0.5))
    fit = fit_recoveries([1000], [[caught]], 0.5, natural_mortality=0.2)
    assert fit.fishing_mortality == pytest.approx([0.3], rel=1e-5)
