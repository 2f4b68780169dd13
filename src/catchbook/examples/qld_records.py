"""The simulated records of the qld_shark example."""

from pathlib import Path

import numpy as np
import pandas as pd

from catchbook.simulate import queensland
from catchbook.simulate.files import write_csv

_YEARS = range(1988, 2014)


def write_qld_shark(folder: Path) -> None:
    """Daily logbooks from 1988, and observers from 2006 whose species follow the published counts."""
    rng = np.random.default_rng(2015)
    links, populations, growth, areas = (
        pd.read_csv(folder / f"{name}.csv", comment="#")
        for name in ("links", "populations", "growth", "areas")
    )
    stocks = _stocks(populations, growth, links)
    days = queensland.simulate_logbooks(rng, stocks, areas, vessels_per_region=6, days_a_year=25)
    days = days[(days["region"] != "Gulf") | (days["date"].dt.year > 1988)].reset_index(drop=True)
    write_csv(queensland.logbook_extract(rng, days), folder / "inbox" / "simulated_logbooks.csv")
    # Observers meet the minor species among the medium whalers.
    names = links.assign(group=links["linked_to"].replace(queensland.UNIDENTIFIED, "spot_tail"))
    seen = queensland.observer_records(rng, stocks, days, names, 0.06, range(2006, 2013))
    write_csv(seen, folder / "inbox" / "simulated_observers.csv")


def _stocks(
    populations: pd.DataFrame, growth: pd.DataFrame, links: pd.DataFrame
) -> queensland.Stocks:
    fish = populations.merge(growth, on="group", how="left")
    length = np.minimum(0.8 * fish["female_linf_cm"], 1.7 * fish["birth_length_cm"])
    weight = fish["weight_a_kg_per_cm"] * length ** fish["weight_b"]
    kg = fish["group"].map(links.groupby("linked_to")["observed_n"].sum()) * weight
    level = 120 * kg / kg.groupby(fish["region"]).transform("sum")
    # Long-lived species decline faster.
    decline = np.exp(-np.outer(fish["max_observed_age_yr"] / 1500, np.arange(len(_YEARS))))
    density = pd.DataFrame(level.to_numpy()[:, None] * decline, columns=list(_YEARS))
    return queensland.Stocks(populations.assign(length_cm=length, weight_kg=weight), density)
