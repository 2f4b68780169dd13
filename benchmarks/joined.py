"""A simulated extract as two joined tables, which must give the flat file's totals."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

CONFIG = """
fishery.year_start_month = 7
rules.profile = "wa_gillnet"

[sources.returns]
kind = "logbook"
files = "inbox/catch.csv"
join = [{ files = "inbox/returns.csv", on = ["RETURN"] }]
preset = "wa_caess"
"""
OF_CATCH = ["SPECIES", "SNAME", "LIVEWT"]


def split_in_two(extract, inbox):
    """Writes returns.csv and catch.csv. Consecutive rows that differ only in their catch are one return."""
    with extract.open() as stream:
        header = stream.readline().strip().replace('"', "").split(",")
    as_text = csv.ConvertOptions(column_types=dict.fromkeys(header, pa.string()))
    rows = csv.read_csv(extract, convert_options=as_text)
    returns = rows.drop_columns(OF_CATCH)
    is_first = np.arange(len(rows)) == 0
    for column in returns.columns:
        is_first[1:] |= pc.not_equal(column[1:], column[:-1]).to_numpy()
    keys = pa.array(np.cumsum(is_first))
    tables = {
        "returns": returns.add_column(0, "RETURN", keys).filter(is_first),
        "catch": rows.select(OF_CATCH).add_column(0, "RETURN", keys),
    }
    inbox.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        csv.write_csv(table, inbox / f"{name}.csv", csv.WriteOptions(quoting_style="none"))
