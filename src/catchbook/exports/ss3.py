"""Data for Stock Synthesis 3.30: tables with the column names of r4ss, and blocks for the data file.

The model year is the fishing year, in one season and one area. Fleet 1 takes all the catch.
Stock Synthesis counts fish in thousands.
"""

import pandas as pd
from duckdb import DuckDBPyConnection

from catchbook.exports.options import Options, Output
from catchbook.exports.published import columns_held
from catchbook.exports.stock import Stock, listed, query_file, stock_of

_MID_YEAR = 7
# Stock Synthesis needs a standard error above zero, even for a catch that is taken as known.
_LEAST_CATCH_SE = 0.01


def write(db: DuckDBPyConnection, options: Options, out: Output) -> None:
    """Writes each table that has data, and `data_blocks.ss`."""
    stock = stock_of(db, options, out, in_thousands=True)
    known = stock.catch.dropna(subset="catch")
    catch = pd.DataFrame(
        {
            "year": known.index,
            "seas": 1,
            "fleet": 1,
            "catch": known["catch"].to_numpy(),
            "catch_se": known["se_log"].clip(lower=_LEAST_CATCH_SE).to_numpy(),
        }
    )
    numbers, names = pd.factorize(stock.indices["name"])
    month = (1 + 12 * stock.indices["timing"]).round(2)
    index = stock.indices.assign(month=month, index=numbers + 2)
    index = index[["year", "month", "index", "obs", "se_log"]]
    fleets = dict(enumerate(["catch", *names], 1))
    out.about["fleets"] = fleets
    blocks = ["#C Blocks for a Stock Synthesis 3.30 data file. manifest.json names the fleets."]
    if gaps := listed(stock.catch.index.difference(known.index)):
        problem = f"The catch of {gaps} is left out, and Stock Synthesis would take it as zero. Fill it in."
        out.warnings.append(problem)
        blocks.append(f"#C {problem}")
    out.csv("catch.csv", catch)
    out.csv("index.csv", index)
    blocks += [_block(f"catch, in {stock.unit}", catch), _block("indices", index)]
    samples = [
        _observed(db, stock, options, out),
        _specimens(db, stock, index, fleets, options, out),
    ]
    if samples := [counts for counts in samples if len(counts)]:
        lengths = _compositions(pd.concat(samples, ignore_index=True), options.length_bin_cm)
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


def _observed(db: DuckDBPyConnection, stock: Stock, options: Options, out: Output) -> pd.DataFrame:
    """The fish that observers measured, which are of fleet 1."""
    counts = query_file(db, "length_counts", **stock.choice, width=options.length_bin_cm)
    if (is_withheld := counts["vessels"] < options.min_vessels).any():
        out.warnings.append(
            f"Length samples from fewer than {options.min_vessels} named vessels are left out."
        )
    counts = counts[~is_withheld]
    if (counts["length_types"] > 1).any():
        out.warnings.append("The lengths are of several types, and are pooled without conversion.")
    return counts.assign(month=_MID_YEAR, fleet=1)


def _specimens(
    db: DuckDBPyConnection,
    stock: Stock,
    index: pd.DataFrame,
    fleets: dict[int, str],
    options: Options,
    out: Output,
) -> pd.DataFrame:
    """The specimens' lengths, in the fleet of their survey's index. Others are added to `fleets`."""
    if "event" not in columns_held(db)["specimens"]:
        return pd.DataFrame()
    counts = query_file(db, "specimen_lengths", **stock.choice, width=options.length_bin_cm)
    dated = counts.dropna(subset="year").astype({"year": int})
    if dated.empty:
        return dated
    if undated := counts["fish"].sum() - dated["fish"].sum():
        out.warnings.append(f"{undated:,} specimens have no year, and are left out of the lengths.")
    fleet_of = index["index"].groupby(stock.indices["survey"]).min().to_dict()
    for name in sorted(set(dated["survey"]) - set(fleet_of)):
        fleet_of[name] = len(fleets) + 1
        fleets[fleet_of[name]] = f"lengths of {name}"
    months = index[["year", "month", "index"]].rename(columns={"index": "fleet"})
    dated = dated.assign(fleet=dated["survey"].map(fleet_of))
    return dated.merge(months, how="left").fillna({"month": _MID_YEAR})


def _compositions(counts: pd.DataFrame, bin_cm: float) -> pd.DataFrame:
    # Unsexed fish go in the females' columns of a row whose sex is 0. Sex 3 has both side by side.
    prefixes = ["f", "m"] if counts["is_sexed"].any() else ["l"]
    prefix = counts["sex"].map({"male": "m"}).fillna(prefixes[0])
    counts = counts.assign(prefix=prefix, sex=3 * counts["is_sexed"])
    bins = range(counts["bin"].min(), counts["bin"].max() + 1)
    sample = ["fleet", "year", "month", "sex", "part", "samples"]
    wide = counts.pivot_table("fish", sample, ["prefix", "bin"], "sum", fill_value=0)
    wide = wide.reindex(columns=pd.MultiIndex.from_product([prefixes, bins]), fill_value=0)
    wide.columns = [f"{prefix}{number * bin_cm:g}" for prefix, number in wide.columns]
    rows = wide.reset_index().rename(columns={"samples": "Nsamp"})
    rows.insert(2, "fleet", rows.pop("fleet"))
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
