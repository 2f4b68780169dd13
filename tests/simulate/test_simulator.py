"""The simulator is seeded and honest, and the rules bring its returns nearer the truth."""

import numpy as np
import pytest

from catchbook.simulate.files import write_csv, write_large_extract
from catchbook.simulate.fleet import SANDBAR, SPECIES, simulate_fleet
from catchbook.simulate.returns import spoil


@pytest.fixture(scope="module")
def simulated():
    rng = np.random.default_rng(7)
    fleet = simulate_fleet(rng, 80, range(1985, 1997))
    return fleet, spoil(rng, fleet)


def test_the_same_seed_gives_the_same_file_of_the_size_asked(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_large_extract(tmp_path / name, 3000, seed)
    a, b, c = ((tmp_path / name).read_text() for name in "abc")
    assert a == b != c
    assert a.count("\n") == 3001


def test_the_truth_is_possible_and_varies_by_vessel_and_place(simulated):
    truth, catch = simulated[0].returns, simulated[0].catch_kg
    assert (truth["shots_per_day"] * truth["hours_per_shot"]).max() <= 24
    assert truth.groupby(["vessel", "year", "month"])["days"].sum().max() <= 28
    assert not truth.duplicated(["vessel", "year", "month", "block"]).any()
    nets = truth.groupby("vessel")["net_length_m"].mean()
    assert nets.max() > 3 * nets.min()
    sandbar = catch[:, list(SPECIES["code"]).index(SANDBAR)]
    is_east = (truth["block"] % 1000 > 200).to_numpy()
    assert sandbar[is_east].sum() / catch[is_east].sum() < 0.1 * sandbar.sum() / catch.sum()


def test_the_rules_mend_most_of_the_error_in_effort_but_not_every_fault(simulated, project):
    fleet, returns = simulated
    write_csv(returns.rows, project.folder / "inbox" / "logbook.csv")
    project.load(
        '[fishery]\nyear_start_month = 7\n[rules]\nprofile = "wa_gillnet"',
        source='preset = "wa_caess"',
        logbook=(project.folder / "inbox" / "logbook.csv").read_bytes(),
    )
    truth = fleet.returns[fleet.returns["in_fishery"]]
    km_hours = truth.eval("days * shots_per_day * hours_per_shot * net_length_m / 1000")
    true = km_hours.groupby(truth["fishing_year"]).sum().to_numpy()
    reported, corrected = np.transpose(
        project.rows(
            "select sum(reported_km_gillnet_hours), sum(km_gillnet_hours) from annual_effort "
            "group by fishing_year order by fishing_year"
        )
    )
    assert np.abs(corrected / true - 1).mean() < 0.5 * np.abs(reported / true - 1).mean()
    spoiled = (
        (returns.faults["effort"] != "") & returns.faults["is_sent"] & fleet.returns["in_fishery"]
    )
    assert 0.5 < project.one("select sum(is_corrected) from effort") / spoiled.sum() < 0.9
