"""The simulated records of the examples."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from catchbook.simulate.files import write_csv
from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.observers import observe
from catchbook.simulate.returns import spoil


def write_wa_shark(folder: Path) -> None:
    """Twenty years of monthly returns, a file a year, and what observers saw."""
    rng = np.random.default_rng(2005)
    fleet = simulate_fleet(rng, vessels=60, years=range(1984, 2004))
    rows = spoil(rng, fleet).rows
    for year in pc.unique(rows["FINYEAR"]).to_pylist():
        path = folder / "inbox" / f"simulated_returns_{year}.csv"
        write_csv(rows.filter(pc.equal(rows["FINYEAR"], year)), path)
    write_csv(observe(rng, fleet, 0.03, 1994), folder / "inbox" / "simulated_observers.csv")
