"""A simulated pot fishery for crab and lobster: what truly happened, and the three tables that record it.

Every figure is invented. The crab stock falls and partly recovers, while the fleet turns to a better
bait and its better boats fish more, so the nominal catch rate hides much of the fall.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Crab abundance in each year, against the first.
ABUNDANCE = pd.Series(
    [1.0, 1.04, 0.95, 0.84, 0.72, 0.61, 0.55, 0.57, 0.64, 0.7], index=range(2014, 2024)
)
# What each multiplies the catch of a pot by.
_GROUNDS = pd.Series({"Inshore": 0.75, "Bank": 1.0, "Deeps": 1.3})
_BAITS = pd.Series({"salted": 1.0, "fresh": 1.35})
_KG_PER_LIFT = {"CRE": 1.2, "LBE": 0.06}
_BOATS = 16
# A boat may sail on every seventh day, so its trips never overlap.
_WEEKS = np.arange(51)


@dataclass(frozen=True)
class PotFishery:
    """`truth` has a row a day fished, with the kilograms of each species under its code."""

    truth: pd.DataFrame
    trips: pd.DataFrame
    hauls: pd.DataFrame
    landings: pd.DataFrame


def simulate_pots(rng: np.random.Generator) -> PotFishery:
    """Ten years of trips of one to three days."""
    trips = _trips(rng)
    days = _days(rng, trips)
    returned = trips["sailed"] + pd.to_timedelta(trips["days"] - 1, "D")
    trip_rows = {
        "TRIP": trips["trip"],
        "BOAT": trips["boat"],
        "SAILED": trips["sailed"].dt.strftime("%Y-%m-%d 05:00"),
        "RETURNED": returned.dt.strftime("%Y-%m-%d 19:00"),
    }
    landed = days.groupby(["trip", "boat"]).agg(
        {"date": "max"} | dict.fromkeys(_KG_PER_LIFT, "sum")
    )
    landed = landed.reset_index().melt(
        ["trip", "boat", "date"], var_name="species", value_name="kg"
    )
    # The quayside scales are good to about 1 %.
    landed["kg"] = (landed["kg"] * rng.normal(1, 0.01, len(landed))).round(1)
    landed.columns = ["TRIP", "BOAT", "LANDED", "SPECIES", "WEIGHED_KG"]
    landed = landed.sort_values(["TRIP", "SPECIES"])
    return PotFishery(days, pd.DataFrame(trip_rows), _logbook(rng, days), landed)


def _trips(rng: np.random.Generator) -> pd.DataFrame:
    power = np.sort(rng.lognormal(0, 0.25, _BOATS))
    usual_pots = 10 * rng.integers(10, 40, _BOATS)
    grid = np.meshgrid(ABUNDANCE.index, _WEEKS, np.arange(_BOATS), indexing="ij")
    year, week, boat = (axis.ravel() for axis in grid)
    elapsed = (year - year.min()) / np.ptp(year)
    sails = rng.random(year.size) < 0.3 + 0.4 * (elapsed - 0.5) * (2 * boat / (_BOATS - 1) - 1)
    year, week, boat, elapsed = year[sails], week[sails], boat[sails], elapsed[sails]
    count = year.size
    day_of_year = pd.to_timedelta(7 * week + rng.integers(0, 4, count), "D")
    return pd.DataFrame(
        {
            "trip": [f"T{number:05d}" for number in range(1, count + 1)],
            "boat": [f"PW{101 + number}" for number in boat],
            "sailed": pd.to_datetime(year.astype(str), format="%Y") + day_of_year,
            "days": rng.integers(1, 4, count),
            "ground": rng.choice(_GROUNDS.index, count),
            "bait": np.where(rng.random(count) < 0.1 + 0.8 * elapsed, "fresh", "salted"),
            "power": power[boat],
            "usual_pots": usual_pots[boat],
            # Each skipper guesses weights high or low by habit.
            "habit": rng.lognormal(-0.15, 0.15, _BOATS)[boat],
        }
    )


def _days(rng: np.random.Generator, trips: pd.DataFrame) -> pd.DataFrame:
    days = trips.loc[trips.index.repeat(trips["days"])].reset_index(drop=True)
    count, days["day"] = len(days), days.groupby("trip").cumcount()
    date = days["sailed"] + pd.to_timedelta(days["day"], "D")
    pots = days["usual_pots"] + 10 * rng.integers(-2, 3, count)
    hauls = rng.choice([1, 2], count, p=[0.8, 0.2])
    season = 1 + 0.3 * np.sin(2 * np.pi * (date.dt.month - 6) / 12)
    lifts = pots * hauls * days["power"] * days["ground"].map(_GROUNDS) * days["bait"].map(_BAITS)
    stocks = {"CRE": date.dt.year.map(ABUNDANCE) * season, "LBE": 1}
    caught = {
        species: (rate * lifts * stocks[species] * rng.gamma(8, 1 / 8, count)).round(1)
        for species, rate in _KG_PER_LIFT.items()
    }
    soak = np.where(rng.random(count) < 0.002, 14, rng.integers(1, 5, count))
    days = days.assign(date=date.dt.date, pots=pots, hauls=hauls, soak_days=soak, **caught)
    return days.drop(columns=["sailed", "days", "power", "usual_pots"])


def _logbook(rng: np.random.Generator, days: pd.DataFrame) -> pd.DataFrame:
    """The days as skippers wrote them, with a row for each species that they estimated."""
    count, slip = len(days), rng.random(len(days))
    pots = days["pots"].mask(slip < 0.015, 10 * days["pots"]).mask(slip > 0.97)
    is_ditto = (days["day"] > 0) & (rng.random(count) < 0.1)
    written = pd.DataFrame(
        {
            "TRIP": days["trip"],
            "DAY": days["date"],
            "GROUND": days["ground"].mask(is_ditto),
            "BAIT": days["bait"].mask(is_ditto),
            "POTS": pots.astype("Int64"),
            "HAULS": days["hauls"],
            "SOAK_DAYS": days["soak_days"],
        }
    )
    rows = {}
    for species in _KG_PER_LIFT:
        guess = days[species] * days["habit"] * rng.lognormal(0, 0.12, count)
        rows[species] = written.assign(SPECIES=species, EST_KG=np.ceil(guess).astype(int))
    # On a quarter of trips, the skipper does not write the lobsters down.
    trips = days["trip"].unique()
    rows["LBE"] = rows["LBE"][days["trip"].isin(trips[rng.random(trips.size) > 0.25])]
    return pd.concat(rows.values()).sort_values(["TRIP", "DAY", "SPECIES"])
