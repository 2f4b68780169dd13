"""The first load in pandas, pandera and Great Expectations: `python benchmarks/peer.py FILE FOLDER`.

It archives a `wa_caess` extract, rejects bad rows, applies the `wa_gillnet` rules, flags outliers
and writes Parquet. It shares no code with catchbook. It has fewer checks, no standard errors and no
log of donors, so it does less work than catchbook does.
"""

import hashlib
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa

os.environ["GX_ANALYTICS_ENABLED"] = "false"
import great_expectations as gx

EFFORT = ["BDAYS", "SHOTS", "HOURS", "NETLEN", "HOOKS"]
EVENT = ["VESSEL", "YEAR", "MONTH", "BLOCKX", "METHOD", *EFFORT]
SCHEMA = pandera.DataFrameSchema(
    {
        "VESSEL": pandera.Column(),
        "YEAR": pandera.Column(checks=pandera.Check.in_range(1800, 2200)),
        "MONTH": pandera.Column(checks=pandera.Check.in_range(1, 12)),
        "LIVEWT": pandera.Column(float, pandera.Check.in_range(0, 1e11)),
        **{name: pandera.Column(checks=pandera.Check.le(1e7), nullable=True) for name in EFFORT},
    }
)


def archive(path, folder):
    digest = hashlib.sha256()
    with (
        path.open("rb") as plain,
        pa.CompressedOutputStream(str(folder / "kept"), "zstd") as packed,
    ):
        while block := plain.read(2**22):
            digest.update(block)
            packed.write(block)
    (folder / "kept").replace(folder / f"{digest.hexdigest()}.zst")


def read(path):
    codes = dict.fromkeys(["FINYEAR", "VESSEL", "METHOD", "SNAME"], "category")
    rows = pd.read_csv(path, engine="pyarrow").astype(codes)
    weights = rows["LIVEWT"].astype("category")
    numbers = pd.to_numeric(weights.cat.categories, errors="coerce").to_numpy(float)
    rows["LIVEWT"] = np.append(numbers, np.nan)[weights.cat.codes]
    try:
        SCHEMA.validate(rows, lazy=True, inplace=True)
        bad = []
    except pandera.errors.SchemaErrors as errors:
        bad = errors.failure_cases["index"].unique().astype(int)
    return rows.drop(index=bad), rows.loc[bad]


def find_events(rows, rejects):
    rows["event"] = rows.groupby(EVENT, dropna=False, sort=False).ngroup()
    events = rows.drop_duplicates("event").set_index("event")[EVENT]
    catch = rows[["event", "SPECIES", "LIVEWT"]].drop_duplicates()
    events["kg"] = catch.groupby("event")["LIVEWT"].sum()
    # An event that has a rejected row has an unknown catch.
    events.loc[events.reset_index().merge(rejects[EVENT])["event"], "kg"] = np.nan
    events["fishing_year"] = events["YEAR"] - (events["MONTH"] < 7)
    block = events["BLOCKX"]
    is_estuary = block.floordiv(1000).isin([85, 95])
    latitude, longitude = -(block // 1000) - 0.5, 100.5 + block // 10 % 100
    events["region"] = np.select([latitude > -26, longitude > 117, latitude > -33], [0, 1, 2], 3)
    is_gillnet = events["METHOD"] == "GN"
    events["inside"] = (
        events["METHOD"].isin(["GN", "LL"])
        & ~is_estuary
        & (latitude <= np.where(events["YEAR"] >= 1993, -26, -22))
        & ~(is_gillnet & (events["NETLEN"] > 0) & (events["NETLEN"] < 100))
    )
    return events, catch


def correct(reported):
    e = reported.copy()
    is_gillnet = e["METHOD"] == "GN"
    months = ((e["YEAR"] - 1970) * 12 + e["MONTH"] - 1).to_numpy().astype("datetime64[M]")
    month_days = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(int)
    faults = ~(e[EFFORT] > 0)
    faults["BDAYS"] |= e["BDAYS"] > month_days
    faults["HOURS"] |= e["HOURS"] == 24
    faults["NETLEN"] = is_gillnet & (faults["NETLEN"] | (e["NETLEN"] > 12_000))
    faults["HOOKS"] &= ~is_gillnet
    donors = e[EFFORT].mask(faults)
    donors.loc[e["HOURS"] * e["SHOTS"] > 24, ["HOURS", "SHOTS"]] = np.nan

    fleet_year = [e["METHOD"], e["region"], e["fishing_year"]]
    fleet_month, vessel_year = (
        [*fleet_year, e["MONTH"]],
        [e["METHOD"], e["VESSEL"], e["fishing_year"]],
    )
    mended = e[EFFORT].mask(faults)
    for keys in (vessel_year, fleet_month, fleet_year):
        mended = mended.fillna(donors.groupby(keys).transform("mean").where(faults))
    mended["BDAYS"] = np.minimum(mended["BDAYS"], month_days)

    is_long = mended["HOURS"] * mended["SHOTS"].fillna(1) > 24 + 1e-9
    set_hours = donors["HOURS"] * donors["SHOTS"]
    parts = pd.DataFrame({"total": set_hours.fillna(0), "n": set_hours.notna().astype(int)})
    others = pd.Series(np.nan, e.index)
    for keys in (fleet_month, fleet_year):
        rest = parts.groupby(keys).transform("sum") - parts.groupby([*keys, e["VESSEL"]]).transform(
            "sum"
        )
        others = others.fillna(rest["total"] / rest["n"].where(rest["n"] > 0))
    mended.loc[is_long, "HOURS"], mended.loc[is_long, "SHOTS"] = others, 1

    e[EFFORT] = mended
    e["is_corrected"] = faults.any(axis=1) | is_long
    e["uplift"] = np.where(e["YEAR"] < 1990, 1.05, 1)
    hours = e["BDAYS"] * e["SHOTS"] * e["HOURS"]
    km_hours = (hours * e["NETLEN"] / 1000).where(is_gillnet)
    sound = pd.DataFrame({"kg": e["kg"], "km": km_hours}).where(
        km_hours.notna() & e["kg"].notna() & ~e["is_corrected"], axis=0
    )
    rates = sound.groupby([e["region"], e["fishing_year"]]).transform("sum")
    e["hours_fished"], e["km_gillnet_hours"] = hours * e["uplift"], km_hours * e["uplift"]
    e["gillnet_equivalent_km_hours"] = e["uplift"] * km_hours.where(
        is_gillnet, e["kg"] * rates["km"] / rates["kg"].where(rates["kg"] > 0)
    )
    return e


def outliers(events, catch):
    measures = events[EFFORT].groupby([events["METHOD"], events["fishing_year"]])
    odd = (events[EFFORT] > 10 * measures.transform("quantile", 0.9)).any(axis=1)
    series = catch.join(events[["METHOD", "fishing_year"]], on="event")
    tops = series.groupby(["METHOD", "fishing_year", "SPECIES"])["LIVEWT"].transform(
        "quantile", 0.9
    )
    return pd.DataFrame(
        {"event": [*events.index[odd], *catch["event"][catch["LIVEWT"] > 10 * tops]]}
    )


def gate(effort):
    source = gx.get_context(mode="ephemeral").data_sources.add_pandas("load")
    definition = source.add_dataframe_asset("effort").add_batch_definition_whole_dataframe("all")
    suite = gx.ExpectationSuite(
        "effort",
        [
            gx.expectations.ExpectColumnValuesToNotBeNull(column="VESSEL"),
            gx.expectations.ExpectColumnValuesToBeBetween(
                column="BDAYS", min_value=0, max_value=31
            ),
            gx.expectations.ExpectColumnValuesToBeBetween(
                column="HOURS", min_value=0, max_value=24
            ),
            gx.expectations.ExpectColumnMeanToBeBetween(column="is_corrected", max_value=0.25),
        ],
    )
    if not definition.get_batch({"dataframe": effort}).validate(suite).success:
        sys.exit("The gate failed.")


def main(path, folder):
    archive(path, folder)
    rows, rejects = read(path)
    events, catch = find_events(rows, rejects)
    effort = correct(events[events["inside"]])
    gate(effort)
    counted = catch.join(effort[["fishing_year", "uplift"]], on="event", how="inner")
    totals = effort.groupby("fishing_year")[
        ["hours_fished", "km_gillnet_hours", "gillnet_equivalent_km_hours"]
    ].sum()
    totals["catch_kg"] = (
        (counted["LIVEWT"] * counted["uplift"]).groupby(counted["fishing_year"]).sum()
    )
    tables = {
        "rejects": rejects,
        "events": events,
        "effort": effort,
        "catch": catch,
        "totals": totals,
    }
    for name, table in (tables | {"flags": outliers(events, catch)}).items():
        table.to_parquet(folder / f"{name}.parquet")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
