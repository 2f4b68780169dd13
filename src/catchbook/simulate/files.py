"""Writes simulated records as CSV files, at any size."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.returns import spoil

_BATCH_VESSELS = 1000


def write_csv(rows: pa.Table, path: Path, append: bool = False) -> None:
    """Without quotes, as an agency's database would."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab" if append else "wb") as stream:
        if not append:
            stream.write(",".join(rows.column_names).encode() + b"\n")
        options = arrow_csv.WriteOptions(include_header=False, quoting_style="none")
        arrow_csv.write_csv(rows, stream, options)


def write_large_extract(path: Path, rows: int, seed: int, years: range = range(1975, 2005)) -> None:
    """Exactly `rows` rows of spoiled returns. Vessels come in batches, so memory stays level."""
    written = batch = 0
    while written < rows:
        rng = np.random.default_rng([seed, batch])
        vessels = min(_BATCH_VESSELS, (rows - written) // (20 * len(years)) + 5)
        fleet = simulate_fleet(rng, vessels, years, first_vessel=1 + batch * _BATCH_VESSELS)
        extract = spoil(rng, fleet).rows[: rows - written]
        write_csv(extract, path, append=batch > 0)
        written, batch = written + len(extract), batch + 1
