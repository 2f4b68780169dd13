"""Simulated observers, who see a few days of a simulated fleet as they really were."""

import numpy as np
import pyarrow as pa

from catchbook.simulate.fleet import SPECIES, Fleet
from catchbook.simulate.returns import vessel_codes


def observe(rng: np.random.Generator, fleet: Fleet, coverage: float, from_year: int) -> pa.Table:
    """Three days of a share of the gillnet returns, a row a day and species."""
    truth = fleet.returns
    eligible = truth["in_fishery"] & (truth["method"] == "GN") & (truth["year"] >= from_year)
    chosen = np.flatnonzero(eligible & (rng.random(len(truth)) < coverage)).repeat(3)
    seen = truth.iloc[chosen]
    hours = (seen["hours_per_shot"].to_numpy() * rng.lognormal(0, 0.08, chosen.size)).round(1)
    per_day = fleet.catch_kg[chosen] / seen["days"].to_numpy()[:, None]
    counts = rng.poisson(per_day * rng.gamma(3, 1 / 3, per_day.shape) / 6)
    months = ((seen["year"] - 1970) * 12 + seen["month"] - 1).to_numpy().astype("datetime64[M]")
    day = rng.integers(0, 25, chosen.size // 3).repeat(3) + np.arange(chosen.size) % 3
    shots = pa.table(
        {
            "event": np.arange(1, chosen.size + 1),
            "vessel": vessel_codes(seen["vessel"].to_numpy()),
            "date": months.astype("datetime64[D]") + day,
            "area": seen["block"].to_numpy(),
            "gear": pa.repeat("gillnet", chosen.size),
            "shots_per_day": seen["shots_per_day"].to_numpy(),
            "hours_per_shot": hours,
            "net_length_m": seen["net_length_m"].to_numpy(),
        }
    )
    shot, species = np.nonzero(counts)
    codes, caught = pa.array(SPECIES["code"], pa.string()), counts[shot, species]
    rows = shots.take(shot).append_column("species", codes.take(species))
    rows = rows.append_column("catch_count", pa.array(caught))
    return rows.append_column("catch_kg", pa.array(rng.gamma(caught * 8, 6 / 8).round(1)))
