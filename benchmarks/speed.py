"""Nightly runs against DuckDB's own load, on simulated returns.

python benchmarks/speed.py [--rows 5000000] [--repeats 3] [--large] [--spark]

Each figure is of a whole process. A machine's speed drifts, so each ratio is taken within a repeat,
and the table gives the median. It needs Linux or macOS.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import joined
import numpy as np
import pandas as pd

import catchbook
from catchbook.simulate.files import write_csv, write_large_extract
from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.returns import spoil

FLOOR = """
import sys, duckdb
with duckdb.connect(sys.argv[2]) as db:
    db.execute('''
        create table returns as from read_csv(?, header = true, ignore_errors = true, auto_detect = false, columns = {
            FINYEAR: 'varchar', YEAR: 'integer', MONTH: 'integer', VESSEL: 'varchar', METHOD: 'varchar',
            BLOCKX: 'varchar', BDAYS: 'double', HOURS: 'double', HOOKS: 'double', SHOTS: 'double',
            NETLEN: 'double', SPECIES: 'varchar', SNAME: 'varchar', LIVEWT: 'double'
        })''', [sys.argv[1]])
"""
CONFIG = """
fishery.year_start_month = 7
sources.returns = { kind = "logbook", files = "inbox/*.csv", preset = "wa_caess" }
rules.profile = "wa_gillnet"
"""
EVERYTHING = """
gate = { max_rejected_share = 0.02, max_corrected_share = 0.25 }
[[apportion]]
method = "fleet"
group = "22999"
species = ["17001", "17003", "17008", "18003", "18007"]
[[apportion]]
method = "unnamed"
group = "22999"
species = ["18007"]
"""
# Each is met by about one event in a hundred, or fewer.
OWN_RULES = """
[rules.custom]
long_soak = { when = "hours_per_shot > 22 and hours_per_shot <= 24", invalid = "hours_per_shot" }
many_shots = { when = "shots_per_day > 6", invalid = "shots_per_day" }
many_hooks = { when = "hooks > 2000", invalid = "hooks" }
net_in_km = { when = "net_length_m > 0 and net_length_m < 10", set = { net_length_m = "net_length_m * 1000" } }
hours_in_minutes = { when = "hours_per_shot > 120", set = { hours_per_shot = "hours_per_shot / 60" } }
whole_month = { when = "days > 31", set = { days = "31" } }
old_gear_code = { when = "gear = 'GILL'", set = { gear = "'GN'" } }
research = { when = "vessel like '%00'", exclude = true }
closed_month = { when = "year = 1990 and month = 2", exclude = true }
grams = { on = "catch", when = "catch_kg > 100000", set = { catch_kg = "catch_kg / 1000" } }
"""
TOTALS = """
select fishing_year, sum(hours_fished) as hours_fished, sum(km_gillnet_hours) as km_gillnet_hours,
    sum(gillnet_equivalent_km_hours) as gillnet_equivalent_km_hours,
    (select sum(catch_kg) from annual_catch c where c.fishing_year = e.fishing_year) as catch_kg
from annual_effort e group by fishing_year order by fishing_year
"""
# A child's peak memory starts from its parent's, so a small process launches each one.
LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


def measure(folder, *arguments):
    """The seconds and peak gigabytes of a Python process, and the megabytes of the database it leaves."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, *arguments], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    seconds = time.perf_counter() - start
    return (
        seconds,
        int(done.stdout) / 1e9,
        sum(path.stat().st_size for path in folder.glob("*.duckdb")) / 1e6,
    )


def night(project, *flags):
    return measure(project, "-m", "catchbook", "run", "--project", project, *flags)


def fresh(folder, inbox=None, extra="", config=CONFIG):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    if inbox:
        shutil.copytree(inbox, folder / "inbox", copy_function=os.link)
        (folder / "catchbook.toml").write_text(config + extra)
    return folder


def split(extract, folder, files):
    """Whole events stay together, so the totals must not change."""
    header, *lines = extract.read_bytes().splitlines(keepends=True)
    cuts = np.linspace(0, len(lines), files + 1).astype(int)
    for i in range(1, files):
        while lines[cuts[i]].split(b",")[:6] == lines[cuts[i] - 1].split(b",")[:6]:
            cuts[i] += 1
    for i in range(files):
        (folder / f"{i:04}.csv").write_bytes(b"".join([header, *lines[cuts[i] : cuts[i + 1]]]))


def more_months(rows):
    """Two months, each as large as one of the extract's. They revise its last year."""
    rng, size = np.random.default_rng(2), rows // 360
    fleet = simulate_fleet(rng, rows // 600 + 5, range(2004, 2005), first_vessel=10**6)
    latest = spoil(rng, fleet).rows.sort_by([("YEAR", "descending"), ("MONTH", "descending")])
    return {"one more month": latest[size : 2 * size], "the month after": latest[:size]}


def totals(project):
    return catchbook.sql(TOTALS, project).set_index("fishing_year")


def same(found, expected):
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, check_index_type=False)


def resent(out, options):
    """The whole history comes again every night, with one more month at its end or among its rows."""
    history, months = out / "inbox" / "a.csv", []
    for month in more_months(options.rows).values():
        write_csv(month, out / "month.csv")
        months.append((out / "month.csv").read_bytes().splitlines(keepends=True)[1:])
    night(out)
    yield "nothing new, with the report", night(out)
    lines = history.read_bytes().splitlines(keepends=True)
    history.unlink()  # It is a link to the extract.
    history.write_bytes(b"".join(lines := lines + months[0]))
    yield "the history again, with a month at its end", night(out, "--no-report")
    for number in range(options.nights):
        # New rows near the top move every later line. Each night has other vessels.
        rows = [row.replace(b",V", b",N%d-" % number, 1) for row in months[1]]
        history.write_bytes(b"".join(lines := [lines[0], *rows, *lines[1:]]))
        figures = night(out, "--no-report")
    yield "the history again, with a month at its top", figures
    if options.peer and (problems := catchbook.verify(out)["problems"]):
        sys.exit("\n".join(problems))


def cases(work, options):
    """One repeat. It stops if any totals differ."""
    out, extract = work / "out", work / "one" / "a.csv"
    yield "floor", measure(out, "-c", FLOOR, extract, fresh(out) / "floor.duckdb")
    yield "first load", night(fresh(out, work / "one"), "--no-report")
    expected = totals(out)
    yield "nothing new", night(out, "--no-report")
    for case, month in more_months(options.rows).items():
        write_csv(month, out / "inbox" / f"{case}.csv")
        yield case, night(out, "--no-report")
    yield from resent(fresh(out, work / "one"), options)
    if options.peer:  # An independent calculation of the same totals, in pandas.
        measure(out, Path(__file__).with_name("peer.py"), extract, fresh(out))
        same(pd.read_parquet(out / "totals.parquet"), expected)
    yield "with apportioning, gate and report", night(fresh(out, work / "one", EVERYTHING))
    yield "with ten rules of the user's", night(fresh(out, work / "one", OWN_RULES), "--no-report")
    yield "as two joined tables", night(fresh(out, work / "two", "", joined.CONFIG), "--no-report")
    same(totals(out), expected)
    yield "in 2,000 files", night(fresh(out, work / "many"), "--no-report")
    same(totals(out), expected)
    if options.large:
        limited = fresh(out, work / "large", 'engine.memory_limit = "4GB"')
        yield "ten times the rows, limit 4 GB", night(limited, "--no-report")
    if options.spark:
        yield (
            "on Spark, in local mode",
            night(fresh(out, work / "one", 'engine.name = "spark"'), "--no-report"),
        )
        same(totals(out), expected)


def summary(results):
    runs = pd.DataFrame(results, columns=["repeat", "case", "seconds", "peak GB", "MB"])
    for case in ("floor", "first load"):
        seconds = runs[runs["case"] == case].set_index("repeat")["seconds"]
        runs[f"x {case}"] = runs["seconds"] / runs["repeat"].map(seconds)
    runs["x floor's size"] = runs["MB"] / runs["MB"][0]
    by_case = runs.drop(columns="repeat").groupby("case", sort=False)
    return by_case.median().assign(**by_case[["peak GB", "MB", "x floor's size"]].max())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--nights", type=int, default=6, help="how often the history comes again")
    parser.add_argument("--large", action="store_true", help="also load ten times the rows")
    parser.add_argument("--spark", action="store_true", help="also load on Spark")
    parser.set_defaults(peer=True)
    options = parser.parse_args()
    compileall.compile_dir(catchbook.__path__[0], quiet=1)  # As installing it does.
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        write_large_extract(work / "one" / "a.csv", options.rows, seed=1)
        split(work / "one" / "a.csv", fresh(work / "many"), 2000)
        joined.split_in_two(work / "one" / "a.csv", work / "two")
        if options.large:
            write_large_extract(work / "large" / "a.csv", 10 * options.rows, seed=1)
        results = []
        for repeat in range(options.repeats):
            for case, figures in cases(work, options):
                print(f"{case}: {figures[0]:.1f} s, {figures[1]:.2f} GB", file=sys.stderr)
                results.append((repeat, case, *figures))
            # These are slow, and are run once.
            options.large = options.spark = options.peer = False
            options.nights = 1
    print(f"{options.rows:,} simulated rows, {os.cpu_count()} cores. All totals agree.")
    print(summary(results).round(2).to_string())


if __name__ == "__main__":
    main()
