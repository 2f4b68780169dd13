"""A simulated Queensland net fishery: daily logbooks that lump their sharks, and observers who name them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from catchbook.simulate.populations import RegionalTruth

UNIDENTIFIED = "sharks"


@dataclass(frozen=True)
class Stocks:
    """What the fleet fishes on.

    `populations` has the `region`, `species`, `weight_a` and `weight_b` of each population in
    `truth`, whose history starts in `first_year`.
    """

    populations: pd.DataFrame
    truth: RegionalTruth
    first_year: int = 0


def simulate_logbooks(
    rng: np.random.Generator,
    usual_kg: pd.Series,
    areas: pd.DataFrame,
    vessels_per_region: int,
    days_a_year: pd.Series,
) -> pd.DataFrame:
    """One row per vessel and start date, with a day's catch of all sharks from a virgin stock.

    `usual_kg` is by region and `days_a_year` by year. `areas` has area, region and latitude.
    """
    regions, years = usual_kg.index, days_a_year.index
    fleet = np.arange(len(regions) * vessels_per_region)
    skill = rng.lognormal(0, 0.4, fleet.size)
    net = rng.choice([200, 400, 600, 800, 1200], fleet.size)
    # The less skilled leave sooner, which makes raw catch rates look better than the stock.
    last_year = np.where(skill > 1, 99, rng.integers(len(years) // 2, len(years) + 5, fleet.size))
    boat, season = (a.ravel() for a in np.meshgrid(fleet, np.arange(len(years)), indexing="ij"))
    trips = rng.poisson(days_a_year.to_numpy()[season]) * (season <= last_year[boat])
    boat, season = boat.repeat(trips), season.repeat(trips)
    region = boat // vessels_per_region
    first_day = (years.to_numpy(int)[season] - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    day = rng.integers(0, 365, boat.size)
    has_other_net = rng.random(boat.size) < 0.25
    length = np.where(has_other_net, rng.choice([200, 400, 600], boat.size), net[boat])
    usual = usual_kg.to_numpy()[region]
    expected = usual * skill[boat] * (length / 600) ** 0.3
    expected *= 1 + 0.3 * np.cos(2 * np.pi * (day - 320) / 365)
    expected *= rng.lognormal(0, 0.1, (len(regions), len(years), 13))[region, season, day // 30]
    places = areas.sort_values("region").reset_index(drop=True)
    positions = places.reset_index().groupby("region")["index"]
    first, count = positions.min()[regions].to_numpy(), positions.size()[regions].to_numpy()
    # Each boat has a home ground, and in one month a year fishes the next.
    place = places.iloc[first[region] + (boat + (day < 30)) % count[region]]
    days = pd.DataFrame(
        {
            "vessel": np.char.add("F", (boat + 101).astype(str)),
            "date": first_day + day,
            "region": regions[region],
            "area": place["area"].to_numpy(),
            "latitude": (place["latitude"].to_numpy() + rng.uniform(-0.1, 0.1, boat.size)).round(2),
            "net_length_m": length,
            "hours": rng.integers(3, 10, boat.size),
            "catch_kg": rng.gamma(rng.poisson(5 * expected / usual), usual / 5),
            "span": np.where(rng.random(boat.size) < 0.02, 3, 1),
        }
    )
    days = days.drop_duplicates(["vessel", "date"])
    return days.sort_values(["date", "vessel"], ignore_index=True)


def fish_down(stocks: Stocks, days: pd.DataFrame, first_year: int) -> tuple[Stocks, pd.DataFrame]:
    """The stocks after those days' fishing, and the days with their catch thinned to match.

    Effort is taken to rise in a straight line from `first_year` to a region's first logbooks.
    """
    regions = pd.Index(stocks.populations["region"].unique())
    year, region = days["date"].dt.year.to_numpy() - first_year, regions.get_indexer(days["region"])
    in_region = np.eye(len(regions))[stocks.truth.region_of]
    virgin = stocks.truth.project().vulnerable_biomass[0] @ in_region
    pressure = np.zeros((year.max() + 1, len(regions)))
    caught_kg = (days["catch_kg"] * days["span"]).to_numpy()
    np.add.at(pressure, (year, region), caught_kg / virgin[region])
    start, elapsed = (pressure > 0).argmax(axis=0), np.arange(len(pressure))[:, None]
    rising = pressure[start, np.arange(len(regions))] * elapsed / start
    pressure = np.where(elapsed < start, rising, pressure)
    # A day's catch follows the biomass half way through the year's fishing: U = pressure * sqrt(1 - U).
    rate = pressure * (np.sqrt(pressure**2 + 4) - pressure) / 2
    truth = replace(stocks.truth, harvest_rate=rate)
    left = truth.project().vulnerable_biomass @ in_region * np.sqrt(1 - rate) / virgin
    thinned = days.assign(catch_kg=days["catch_kg"] * left[year, region])
    return Stocks(stocks.populations, truth, first_year), thinned


def logbook_extract(rng: np.random.Generator, days: pd.DataFrame) -> pa.Table:
    """In the layout of the `qld_logbook` preset. Some nets are blank, and some records span days."""
    return pa.table(
        {
            "BoatMark": days["vessel"],
            "FishingStartDate": days["date"].to_numpy("datetime64[D]"),
            "GridDerived": days["area"],
            "LatitudeDerived": days["latitude"],
            "FishingMethodDescription": pa.repeat("Gillnetting", len(days)),
            "MaximumFishingDayCount": days["span"],
            "EffortHours": days["hours"],
            "NetLength": pa.array(days["net_length_m"], mask=rng.random(len(days)) < 0.02),
            "CaabSpeciesID": pa.repeat(UNIDENTIFIED, len(days)),
            "RetainedWholeWeightDerived": (days["catch_kg"] * days["span"]).round(),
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
    groups = stocks.populations.rename(columns={"species": "group"}).reset_index(names="population")
    pairs = seen.reset_index(names="event").merge(groups, on="region")
    truth, year = stocks.truth, pairs["date"].dt.year.to_numpy() - stocks.first_year
    at_length = truth.caught_at_length()[year, pairs["population"]]
    biomass = pd.Series(truth.project().vulnerable_biomass[year, pairs["population"]])
    share = pairs["catch_kg"] / biomass.groupby(pairs["event"]).transform("sum")
    # Sharks school, so a day's mix of species varies.
    schooling = rng.gamma(2, 1 / 2, len(pairs))
    counts = rng.poisson(at_length * (share.to_numpy() * schooling)[:, None])
    pair, length_class = (index.repeat(counts[counts > 0]) for index in counts.nonzero())
    fish = pairs.iloc[pair].reset_index(drop=True)
    edges = truth.species.edges_cm
    length = np.floor(rng.uniform(edges[length_class], edges[length_class + 1]) * 10) / 10
    species = pd.Series("", index=fish.index)
    for group, kin in names.groupby("group"):
        members, chances = fish["group"] == group, kin["observed_n"] / kin["observed_n"].sum()
        species[members] = rng.choice(kin["species"], members.sum(), p=chances)
    return pa.table(
        {
            "event": fish["event"],
            "vessel": fish["vessel"],
            "date": fish["date"].to_numpy("datetime64[D]"),
            "area": fish["area"],
            "latitude": fish["latitude"],
            "species": species,
            "length_cm": length,
            "catch_kg": (fish["weight_a"] * length ** fish["weight_b"]).round(2),
        }
    )
