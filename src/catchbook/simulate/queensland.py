"""A simulated Queensland net fishery: daily logbooks that lump their sharks, and observers who name them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

UNIDENTIFIED = "sharks"


@dataclass(frozen=True)
class Stocks:
    """What the fleet fishes on.

    `populations` has a row for each region and group, with the group's `length_cm` and `weight_kg`
    on average. `density` has a row for each of those and a column for each year: kg in a usual day.
    """

    populations: pd.DataFrame
    density: pd.DataFrame


def simulate_logbooks(
    rng: np.random.Generator,
    stocks: Stocks,
    areas: pd.DataFrame,
    vessels_per_region: int,
    days_a_year: int,
) -> pd.DataFrame:
    """One row per vessel and day, with the true catch of all sharks. `areas` has area, region and latitude."""
    totals = stocks.density.groupby(stocks.populations["region"].to_numpy()).sum()
    fleet = np.arange(len(totals) * vessels_per_region)
    skill, net = (
        rng.lognormal(0, 0.4, fleet.size),
        rng.choice([200, 400, 600, 800, 1200], fleet.size),
    )
    # The less skilled leave sooner, which makes raw catch rates look better than the stock.
    last_year = np.where(
        skill > 1, 99, rng.integers(len(totals.columns) // 2, len(totals.columns) + 5, fleet.size)
    )
    boat, season = (
        a.ravel() for a in np.meshgrid(fleet, np.arange(len(totals.columns)), indexing="ij")
    )
    trips = rng.poisson(days_a_year, boat.size) * (season <= last_year[boat])
    boat, season = boat.repeat(trips), season.repeat(trips)
    region = boat // vessels_per_region
    first_day = (
        (totals.columns.to_numpy(int)[season] - 1970)
        .astype("datetime64[Y]")
        .astype("datetime64[D]")
    )
    day = rng.integers(0, 365, boat.size)
    length = np.where(
        rng.random(boat.size) < 0.25, rng.choice([200, 400, 600], boat.size), net[boat]
    )
    expected = totals.to_numpy()[region, season] * skill[boat] * (length / 600) ** 0.3
    expected *= 1 + 0.3 * np.cos(2 * np.pi * (day - 320) / 365)
    expected *= rng.lognormal(0, 0.1, (len(totals), len(totals.columns), 13))[
        region, season, day // 30
    ]
    places = areas.sort_values("region").reset_index(drop=True)
    first, count = (
        places.reset_index().groupby("region")["index"].agg(f)[totals.index].to_numpy()
        for f in ("min", "size")
    )
    place = places.iloc[first[region] + boat % count[region]]
    days = pd.DataFrame(
        {
            "vessel": np.char.add("F", (boat + 101).astype(str)),
            "date": first_day + day,
            "region": totals.index[region],
            "area": place["area"].to_numpy(),
            "latitude": (place["latitude"].to_numpy() + rng.uniform(-0.1, 0.1, boat.size)).round(2),
            "net_length_m": length,
            "hours": rng.integers(3, 10, boat.size),
            "catch_kg": rng.gamma(rng.poisson(expected / 25), 25),
        }
    )
    return days.drop_duplicates(["vessel", "date"]).sort_values(
        ["date", "vessel"], ignore_index=True
    )


def logbook_extract(rng: np.random.Generator, days: pd.DataFrame) -> pa.Table:
    """In the layout of the `qld_logbook` preset. Some nets are blank, and some records span days."""
    span = np.where(rng.random(len(days)) < 0.02, 3, 1)
    return pa.table(
        {
            "BoatMark": days["vessel"],
            "FishingStartDate": days["date"].to_numpy("datetime64[D]"),
            "GridDerived": days["area"],
            "LatitudeDerived": days["latitude"],
            "FishingMethodDescription": pa.repeat("Gillnetting", len(days)),
            "MaximumFishingDayCount": span,
            "EffortHours": days["hours"],
            "NetLength": pa.array(days["net_length_m"], mask=rng.random(len(days)) < 0.02),
            "CaabSpeciesID": pa.repeat(UNIDENTIFIED, len(days)),
            "RetainedWholeWeightDerived": (days["catch_kg"] * span).round(),
        }
    )


def observer_records(
    rng: np.random.Generator,
    stocks: Stocks,
    days: pd.DataFrame,
    names: pd.DataFrame,
    coverage: float,
    years: range,
) -> pa.Table:
    """One row per measured fish. `names` gives each group's species, weighted by `observed_n`."""
    seen = days[days["date"].dt.year.isin(years) & (rng.random(len(days)) < coverage)]
    pairs = seen.reset_index(names="event").merge(
        stocks.populations.reset_index(names="population"), on="region"
    )
    density = stocks.density.to_numpy()[
        pairs["population"], stocks.density.columns.get_indexer(pairs["date"].dt.year)
    ]
    fish = pairs.loc[
        pairs.index.repeat(
            rng.poisson(density / pairs["weight_kg"] * rng.gamma(2, 1 / 2, len(pairs)))
        )
    ]
    fish = fish.reset_index(drop=True)
    species = pd.Series("", index=fish.index)
    for group, kin in names.groupby("group"):
        members = fish["group"] == group
        species[members] = rng.choice(
            kin["species"], members.sum(), p=kin["observed_n"] / kin["observed_n"].sum()
        )
    size = rng.lognormal(0, 0.15, len(fish))
    return pa.table(
        {
            "event": fish["event"],
            "vessel": fish["vessel"],
            "date": fish["date"].to_numpy("datetime64[D]"),
            "area": fish["area"],
            "latitude": fish["latitude"],
            "species": species,
            "length_cm": (fish["length_cm"] * size).round(),
            "catch_kg": (fish["weight_kg"] * size**3).round(2),
        }
    )
