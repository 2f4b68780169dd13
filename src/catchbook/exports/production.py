"""The inputs of the surplus-production models JABBA and SPiCT."""

import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.exports.options import Options, Output
from catchbook.exports.stock import listed, stock_of


def write_jabba(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """Three tables of the same unbroken years. JABBA's standard errors are on the log scale."""
    stock = stock_of(db, options, out)
    out.csv("catch.csv", stock.catch["catch"].reset_index())
    for file, column in (("cpue.csv", "obs"), ("se.csv", "se_log")):
        wide = stock.indices.pivot(index="year", columns="name", values=column)
        out.csv(file, wide.reindex(stock.catch.index).reset_index())


def write_spict(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """Two tables, and the same as an R list. A gap is left out, which SPiCT takes as not observed."""
    stock = stock_of(db, options, out)
    start, known = (stock.start_month - 1) / 12, stock.catch["catch"].dropna()
    if (zeros := known.index[known == 0]).size:
        out.warnings.append(f"The catch is zero in {listed(zeros)}, and SPiCT takes its logarithm.")
    catch = pd.DataFrame({"timeC": known.index + start, "obsC": known.to_numpy()})
    found = stock.indices
    indices = pd.DataFrame(
        {
            "index": found["name"],
            "timeI": found["year"] + start + found["timing"],
            "obsI": found["obs"],
            "stdevfacI": found["se_log"] / found.groupby("name")["se_log"].transform("mean"),
        }
    )
    out.csv("catch.csv", catch)
    out.csv("index.csv", indices)
    parts = [f"{name} = {_vector(catch[name])}" for name in catch] + ["dtc = 1"]
    for name in indices.columns[1:]:
        vectors = ",\n    ".join(_vector(rows[name]) for _, rows in indices.groupby("index"))
        parts.append(f"{name} = list(\n    {vectors}\n  )")
    opening = (
        f"# Catch in {stock.unit}. The indices are in the order of index.csv.\ninp <- list(\n  "
    )
    out.text("inp.R", opening + ",\n  ".join(parts) + "\n)\n")


def _vector(values: pd.Series) -> str:
    return f"c({', '.join(f'{value:.10g}' for value in values)})"
