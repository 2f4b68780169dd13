"""Data for Stock Synthesis 3.30: tables with the column names of r4ss, and blocks for the data file.

The model year is the fishing year, in one season and one area. Fleet 1 takes all the catch.
"""

import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.exports.options import Options, Output
from catchbook.exports.stock import Stock, listed, query_file, stock_of

_MID_YEAR = 7
# Stock Synthesis needs a standard error above zero, even for a catch that is taken as known.
_LEAST_CATCH_SE = 0.01


def write(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """Writes each table that has data, and `data_blocks.ss`."""
    stock = stock_of(db, options, out)
    known = stock.catch.dropna(subset="catch_t")
    catch = pd.DataFrame(
        {
            "year": known.index,
            "seas": 1,
            "fleet": 1,
            "catch": known["catch_t"].to_numpy(),
            "catch_se": known["se_log"].clip(lower=_LEAST_CATCH_SE).to_numpy(),
        }
    )
    numbers, names = pd.factorize(stock.indices["name"])
    month = (1 + 12 * stock.indices["timing"]).round(2)
    index = stock.indices.assign(month=month, index=numbers + 2)
    index = index[["year", "month", "index", "obs", "se_log"]]
    out.about["fleets"] = dict(enumerate(["catch", *names], 1))
    blocks = ["#C Blocks for a Stock Synthesis 3.30 data file. manifest.json names the fleets."]
    if gaps := listed(stock.catch.index.difference(known.index)):
        problem = f"The catch of {gaps} is left out, and Stock Synthesis would take it as zero. Fill it in."
        out.warnings.append(problem)
        blocks.append(f"#C {problem}")
    out.csv("catch.csv", catch)
    out.csv("index.csv", index)
    blocks += [_block("catch, in tonnes", catch), _block("indices", index)]
    if (lengths := _lengths(db, stock, options, out)) is not None:
        out.csv("lengths.csv", lengths)
        edges = list(dict.fromkeys(name[1:] for name in lengths.columns[6:]))
        blocks.append(f"{len(edges)} #_N_lbins\n{' '.join(edges)}")
        blocks.append(_block("length compositions", lengths))
    if tags := _tags(db, stock, options, out):
        releases, recaptures = tags
        out.csv("tag_releases.csv", releases)
        out.csv("tag_recaptures.csv", recaptures)
        at_liberty = recaptures["year"] - recaptures["TG"].map(releases.set_index("TG")["year"])
        blocks += [
            f"{len(releases)} #_N_tag_groups\n{len(recaptures)} #_N_recap_events\n0 #_mixing_latency_period\n"
            f"{1 if recaptures.empty else at_liberty.max() + 1} #_max_periods",
            _block("tag releases", releases, is_counted=True),
            _block("tag recaptures", recaptures, is_counted=True),
        ]
    out.text("data_blocks.ss", "\n#\n".join(blocks) + "\n")


def _block(title: str, rows: pd.DataFrame, is_counted: bool = False) -> str:
    lines = [f"# {title}", "#_" + " ".join(rows.columns)]
    lines += [" ".join(f"{value:.10g}" for value in row) for row in rows.to_numpy(float)]
    if not is_counted:
        lines.append(" ".join(["-9999", *["0"] * (rows.shape[1] - 1)]))
    return "\n".join(lines)


def _lengths(
    db: DuckDBPyConnection, stock: Stock, options: Options, out: Output
) -> pd.DataFrame | None:
    bin_cm = options.length_bin_cm
    counts = query_file(db, "length_counts", **stock.choice, width=bin_cm)
    if (is_withheld := counts["vessels"] < options.min_vessels).any():
        out.warnings.append(
            f"Length samples from fewer than {options.min_vessels} named vessels are left out."
        )
    if (counts := counts[~is_withheld]).empty:
        return None
    if counts["length_types"].max() > 1:
        out.warnings.append("The lengths are of several types, and are pooled without conversion.")
    # Unsexed fish go in the females' columns of a row whose sex is 0. Sex 3 has both side by side.
    prefixes = ["f", "m"] if counts["is_sexed"].any() else ["l"]
    prefix = counts["sex"].map({"male": "m"}).fillna(prefixes[0])
    counts = counts.assign(prefix=prefix, sex=3 * counts["is_sexed"])
    bins = range(counts["bin"].min(), counts["bin"].max() + 1)
    sample = ["year", "sex", "part", "samples"]
    wide = counts.pivot_table("fish", sample, ["prefix", "bin"], "sum", fill_value=0)
    wide = wide.reindex(columns=pd.MultiIndex.from_product([prefixes, bins]), fill_value=0)
    wide.columns = [f"{prefix}{number * bin_cm:g}" for prefix, number in wide.columns]
    rows = wide.reset_index().rename(columns={"samples": "Nsamp"})
    rows.insert(1, "month", _MID_YEAR)
    rows.insert(2, "fleet", 1)
    return rows


def _tags(
    db: DuckDBPyConnection, stock: Stock, options: Options, out: Output
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    linf, k, birth = options.growth or (0.0, 1.0, 0.0)
    counts = query_file(db, "tag_counts", **stock.choice, linf=linf, k=k, birth=birth)
    if unaged := counts["fish"][counts["age"].isna()].sum():
        out.warnings.append(
            f"{unaged:,} tagged fish have no age, and are left out. --growth ages them from length."
        )
    if (counts := counts.dropna(subset="age")).empty:
        return None
    counts = counts.assign(TG=counts.groupby(["year", "sex", "age"]).ngroup() + 1)
    releases = counts.groupby(["TG", "year", "sex", "age"]).agg(Nrelease=("fish", "sum"))
    releases = releases.reset_index().assign(area=1, seas=1, tfill=999)
    recaptures = counts.groupby(["TG", "recapture_year"]).agg(Nrecap=("fish", "sum"))
    recaptures = recaptures.reset_index(names=["TG", "year"]).assign(seas=1, fleet=1)
    return (
        releases[["TG", "area", "year", "seas", "tfill", "sex", "age", "Nrelease"]].astype(int),
        recaptures[["TG", "year", "seas", "fleet", "Nrecap"]].astype(int),
    )
