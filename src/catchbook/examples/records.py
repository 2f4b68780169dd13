"""The simulated records of the examples."""

from functools import cache
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from catchbook.ingest.presets import PRESETS
from catchbook.simulate.files import write_csv
from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.observers import observe
from catchbook.simulate.pots import PotFishery, simulate_pots
from catchbook.simulate.returns import spoil
from catchbook.simulate.tags import Truth, tag_sandbar

# F is invented, and highest on the juveniles that gillnets select. M is near the middle of the
# estimates of McAuley et al. (2005), and the shedding rate is theirs.
SANDBAR_TRUTH = Truth(
    fishing_mortality=np.repeat([0.06, 0.12, 0.08, 0.03], [3, 6, 6, 1]),
    natural_mortality=np.interp(np.arange(31), [0, 5, 15, 30], [0.16, 0.12, 0.10, 0.09]),
    shedding_rate=0.0358,
    birthday_month=3,
)


def write_wa_shark(folder: Path) -> None:
    """Twenty years of monthly returns, a file a year, what observers saw, and sandbar tags."""
    rng = np.random.default_rng(2005)
    fleet = simulate_fleet(rng, vessels=60, years=range(1984, 2004))
    rows = spoil(rng, fleet).rows
    for year in pc.unique(rows["FINYEAR"]).to_pylist():
        path = folder / "inbox" / f"simulated_returns_{year}.csv"
        write_csv(rows.filter(pc.equal(rows["FINYEAR"], year)), path)
    write_csv(observe(rng, fleet, 0.03, 1994), folder / "inbox" / "simulated_observers.csv")
    zone_of = PRESETS["wa_caess"].from_area["region"]
    zones = fleet.returns["block"].astype(str).map(cache(zone_of))
    tags = tag_sandbar(
        np.random.default_rng(18007), fleet, zones, range(2000, 2004), 4000, SANDBAR_TRUTH, 0.7
    )
    for name, table in zip(("releases", "recaptures"), tags, strict=True):
        write_csv(table, folder / "inbox" / f"simulated_tag_{name}.csv")


def simulated_pot_fishery() -> PotFishery:
    """The fishery of the example `pot_fishery`, with its truth."""
    return simulate_pots(np.random.default_rng(2014))


def write_pot_fishery(folder: Path) -> None:
    """Ten years of trips, daily hauls and landings."""
    fishery, inbox = simulated_pot_fishery(), folder / "inbox"
    inbox.mkdir()
    for name in ("trips", "hauls", "landings"):
        rows = getattr(fishery, name)
        rows.to_csv(inbox / f"simulated_{name}.csv", index=False, lineterminator="\n")
