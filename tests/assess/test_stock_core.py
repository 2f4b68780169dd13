"""The age-structured core, against hand calculations and against itself run to equilibrium."""

import numpy as np
import pytest

from catchbook.assess.stock.core import Population, Recruitment, Stock
from catchbook.assess.stock.equilibrium import compensation_at, equilibrium, u_msy, u_msy_limit
from catchbook.assess.stock.life_history import LifeHistory
from catchbook.assess.stock.sampling import Chains, ensemble_chains, hamiltonian_chains
from catchbook.assess.stock.vulnerability import vulnerability_at_length

# Forrest (2008) Table 2.1, the hypothetical fish.
FISH = LifeHistory(0.12, -0.5, 15, 2, 0.18, plus_group=False)


def tiny(timing="start", recruit_age=1):
    """Half survive each year. Weights are 1, 2 and 4, and the first age is neither mature nor caught."""
    schedules = np.array([[[1.0, 2, 4]], [[0, 1, 1]], [[0, 1, 1]]])
    return Stock(np.full((1, 3), np.log(2)), *schedules, timing, recruit_age)


def test_survivorship_ends_in_a_plus_group():
    assert tiny().virgin[0] == pytest.approx([1, 0.5, 0.5])
    assert tiny().survivorship(0.5)[0] == pytest.approx([1, 0.5, 0.125 / 0.75])


@pytest.mark.parametrize(
    ("timing", "per_biomass"),
    [("start", 0.5), ("middle", 0.5 * 0.5**0.5), ("continuous", 0.5 * 0.75)],
)
def test_the_first_catch_follows_the_timing_of_fishing(timing, per_biomass):
    path = Population(tiny(timing), Recruitment(3), 100).project(1, lambda *_: 0.5)
    assert path.catch[0] == pytest.approx(300 * per_biomass)


@pytest.mark.parametrize(("recruit_age", "recruits"), [(1, 100), (0, 100 * 2.25 / 2.5)])
def test_recruits_come_from_last_years_or_this_years_parents(recruit_age, recruits):
    population = Population(tiny(recruit_age=recruit_age), Recruitment(3), 100)
    assert population.advance(population.virgin, 0.5)[0] == pytest.approx([recruits, 50, 25])


def test_recruitment_luck_brings_its_own_axis():
    population = Population(tiny(), Recruitment(3), 100)
    assert population.advance(population.virgin, 0, np.array([0.5, 2]))[:, 0, 0] == pytest.approx(
        [50, 200]
    )


def test_capped_recruitment_meets_beverton_holt_at_a_fifth_of_virgin():
    limit = 2.5
    capped = Recruitment(0.8 * limit / (1 - 0.2 * limit), limit)
    assert capped.recruits(np.array([0.1, 0.2, 0.5, 1])) == pytest.approx([0.25, 0.5, 0.8, 1])
    assert capped.equilibrium(np.array([0.39, 0.5])) == pytest.approx([0, 2 / 3])


@pytest.mark.parametrize("timing", ["start", "middle", "continuous"])
@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
def test_a_long_projection_settles_at_the_equilibrium(timing, form):
    rates, recruitment = (
        np.array([0, 0.1, 0.4, 0.9]),
        Recruitment(np.array([[1.5], [4]]), form=form),
    )
    path = Population(tiny(timing), recruitment).project(600, lambda *_: rates)
    state = equilibrium(tiny(timing), recruitment, rates)
    assert path.catch[-1] == pytest.approx(state.catch, abs=1e-5)
    assert path.parents[-1] == pytest.approx(state.parents, abs=1e-5)
    assert (state.parents[0, 0], state.parents[0, -1]) == (pytest.approx(1), 0)


@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
def test_the_compensation_derived_from_u_msy_has_its_greatest_yield_there(form):
    stock, rates = FISH.stock(3), np.array([0.02, 0.1, 0.15])
    recruitment = Recruitment(compensation_at(stock, rates, form), form=form)
    grid = np.arange(1, 5000)[:, None] / 1e4
    assert grid[equilibrium(stock, recruitment, grid).catch.argmax(axis=0), 0] == pytest.approx(
        rates
    )
    assert u_msy(stock, recruitment) == pytest.approx(rates, rel=1e-4)


def test_no_compensation_gives_a_u_msy_beyond_the_peak_of_yield_per_recruit():
    stock = FISH.stock(3)
    peak = u_msy(stock, Recruitment(1e12))
    assert compensation_at(stock, 0.99 * peak) > 100
    assert np.isnan(compensation_at(stock, 1.01 * peak))


def test_the_limit_is_the_last_u_msy_at_which_pup_survival_is_at_most_one():
    """Forrest's own search, in steps of 0.001."""
    stock = LifeHistory(0.06, -5, 40, 15, 0.09, pups=2).stock(5)
    rates = np.arange(1, 900) / 1000
    possible = rates[compensation_at(stock, rates) <= stock.virgin_output]
    assert possible.max() <= u_msy_limit(stock) < possible.max() + 0.001


@pytest.mark.parametrize("plus_group", [True, False])
def test_draws_with_different_last_ages_give_what_each_gives_alone(plus_group):
    def limit(max_age):
        return u_msy_limit(
            LifeHistory(0.06, -5, max_age, 10, 0.09, 2, plus_group=plus_group).stock(5)
        )

    assert limit(np.array([20, 45])) == pytest.approx(np.array([limit(20), limit(45)]), rel=1e-5)


def test_without_a_plus_group_no_fish_breeds_after_the_last_age():
    stock = LifeHistory(0.2, -1, 3, 1e-3, np.log(2), pups=1, plus_group=False).stock(1)
    assert stock.virgin_output == pytest.approx(1 + 0.5 + 0.25)


def test_vulnerability_curves_have_their_stated_landmarks():
    curve, lengths = np.array([100, 20, 0.2]), np.array([100, 120, 1000])
    assert vulnerability_at_length("logistic", curve, lengths) == pytest.approx([0.5, 0.95, 1])
    assert vulnerability_at_length("dome", curve, lengths)[[0, 2]] == pytest.approx([1, 0.8 / 1.6])
    assert vulnerability_at_length("dome", curve, np.arange(300.0)).argmax() == 100
    assert vulnerability_at_length("dome_to_zero", curve, lengths) == pytest.approx([1, 0.19, 0])


def test_both_samplers_find_a_known_normal_and_repeat_under_one_seed():
    def draws():
        rng = np.random.default_rng(1)
        return (
            ensemble_chains(lambda x: (x**2).sum(axis=1) / 8, rng.normal(size=(16, 2)), 400, rng),
            hamiltonian_chains(lambda x: (x @ x / 8, x / 4), 2, 2, 300, rng),
        )

    for first, second in zip(draws(), draws(), strict=True):
        assert first.converged
        assert first.thinned(5000).std(axis=0) == pytest.approx([2, 2], rel=0.15)
        assert (first.values == second.values).all()


def test_chains_that_disagree_drift_stick_or_diverge_have_not_converged():
    noise = np.random.default_rng(1).normal(size=(500, 4, 2))
    assert Chains(noise).converged
    assert Chains(noise).effective_draws == pytest.approx(2000, rel=0.2)
    stuck = noise.copy()
    stuck[:, 0, 1] = 0
    for values in (
        noise + np.arange(4)[:, None],
        noise + np.linspace(0, 3, 500)[:, None, None],
        stuck,
    ):
        assert not Chains(values).converged
    assert not Chains(noise, divergent_share=0.05).converged
