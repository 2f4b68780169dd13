"""Published values beside computed ones. Run as a script, it prints its rows of docs/published.md.

A tolerance is the largest difference that an independent recalculation found. A target is met
within `MARGIN` times that, since the tolerances are themselves rounded.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from catchbook.assess import mortality as m
from catchbook.assess.compensation import recruitment_compensation
from catchbook.assess.demography import critical_f, fecundity_at_age, life_table
from catchbook.assess.growth import age_at_length, length_at_age
from catchbook.assess.reporting import estimated_captures
from catchbook.assess.selectivity import mesh_selectivity

MARGIN = 1.1
DRAWS = 20_000
MCAULEY, SIMPFENDORFER, LEIGH = "McAuley 2005", "Simpfendorfer 1999", "Leigh 2015"
SANDBAR = (239.6, 0.0402, 42.5)


@dataclass
class Target:
    source: str
    name: str
    published: object
    computed: object
    # None for a value that is known not to follow from what was printed.
    tolerance: float | None
    note: str = ""
    relative: bool = False

    @property
    def differences(self):
        gap = np.abs(np.ravel(self.computed) - np.ravel(self.published))
        return gap / np.ravel(self.published) if self.relative else gap

    @property
    def is_met(self):
        return self.differences.max() <= MARGIN * self.tolerance + 1e-12

    @property
    def row(self):
        def size(x):
            return f"{100 * x:.2g} %" if self.relative else f"{round(x, 9):.2g}"

        worst, is_target = self.differences.argmax(), self.tolerance is not None
        values = [f"{np.ravel(v)[worst]:.4g}" for v in (self.published, self.computed)]
        outcome = ("met" if self.is_met else "**missed**") if is_target else "not reproduced"
        cells = [self.source, self.name, str(self.differences.size), *values]
        cells += [size(self.differences[worst]), size(self.tolerance) if is_target else ""]
        return f"| {' | '.join([*cells, outcome, self.note])} |"


def table(name):
    (path,) = (Path(__file__).parent / "published").glob(f"{name}*.csv")
    return pd.read_csv(path)


def sharpnose():
    pups = table("simpfendorfer1999/derived_fecundity")["female_pups_per_female"].to_numpy()

    def results(rate, survival_to="end", first_year=1, ages=7, maturity=1):
        age = np.arange(ages)
        rates = rate * np.where(age == 0, first_year, 1)
        t = life_table(pups[:ages] * (age >= maturity), rates, survival_to=survival_to)
        return [t.r0, t.generation_time, t.r, critical_f(t), t.doubling_time]

    first, second = (table(f"simpfendorfer1999/table_{n}").set_index("scenario") for n in (2, 3))
    rates = dict(first["m_per_yr"]) | {"G": 0.702, "H": 0.561}
    found = {row: results(rate) for row, rate in rates.items()}
    found |= {row: results(0.561, *keys) for row, keys in second.iloc[:, :4].iterrows()}
    columns = ["r0", "g_yr", "r_per_yr", "fc_per_yr", "doubling_yr"]
    computed = pd.DataFrame.from_dict(found, "index", float, columns)
    printed = pd.concat([first, second])[columns]
    rest, doubling = columns[:4], columns[4:]
    for name, rows, wanted, tolerance, note in [
        (
            "Rows A-F, H, I: R0, G, r, Fc",
            "ABCDEFHI",
            rest,
            6e-4,
            "Fecundity is back-calculated from rows C and H",
        ),
        ("Rows A-F, H, I: doubling time", "ABCDEFHI", doubling, 1e-3, ""),
        ("Row G: R0, G, r, Fc", "G", rest, 4e-4, "M 0.702, tuned to this row; 0.70 is printed"),
        ("Row G: doubling time", "G", doubling, 0.01, ""),
        ("Rows J-M: R0, G, r, Fc", "JKLM", rest, 7e-4, ""),
        ("Rows J, L, M: doubling time", "JLM", doubling, 7e-4, ""),
        ("Row K: doubling time", "K", doubling, None, "r is almost 0"),
        ("Row N: G, r, Fc", "N", rest[1:], 5e-4, ""),
        ("Row N: doubling time", "N", doubling, 0.02, ""),
        ("Row N: R0", "N", ["r0"], None, "Erratum: the table repeats r"),
    ]:
        values = (frame.loc[list(rows), wanted] for frame in (printed, computed))
        yield Target(SIMPFENDORFER, name, *values, tolerance, note)
    limits = table("simpfendorfer1999/critical_f")["fc_per_yr"][:3]
    ours = critical_f(life_table(pups[:7], 0.561, survival_to="end"), [0, 1, 2])
    yield Target(
        SIMPFENDORFER, "Fc, first capture at 0, 1, 2", limits, ours, 0.005, "None exists from age 3"
    )
    ours = [m.hoenig_teleost(7), m.pauly(73.2, 1.01, 25), m.jensen_maturity(1)]
    ours += [m.jensen_growth(1.01), m.jensen_growth_fitted(1.01)]
    note = "25 °C assumed. Erratum: Pauly's formula mixes ln and log"
    yield Target(SIMPFENDORFER, "Indirect M, rows A-E", first["m_per_yr"][:5], ours, 0.005, note)


def queensland():
    biology = table("leigh2015/table_07").merge(table("leigh2015/table_06"))

    def results(printed, **options):
        rows = []
        for row in printed.merge(biology).itertuples():
            c = recruitment_compensation(
                row.a50_yr, row.a95_yr, row.max_observed_age_yr, row.litter_size, row.pupping_interval_yr, **options
            )  # fmt: skip
            ratios = [c.m_juvenile / c.m_adult, c.m_productive / c.m_adult]
            rows.append(
                [*ratios, c.m_adult, c.r_lim, c.compensation_ratio, c.proportion_at_max_age]
            )
        return np.array(rows)

    printed = table("leigh2015/table_14")
    ours = results(printed, as_published=True)
    tolerances = {"Mjuv / Madult": 0, "Mprod / Madult": 0.004, "Madult": 5e-4, "r_lim": 8e-4}
    tolerances |= {"r": 0.0015, "proportion at maximum age": 5e-5}
    for i, (name, tolerance) in enumerate(tolerances.items()):
        values = printed.iloc[:, i + 1], ours[:, i]
        yield Target(LEIGH, f"Table 14: {name}", *values, tolerance, "`as_published`")
    note = "Erratum: the table multiplies the litter by the pupping interval"
    corrected = results(printed)[:, 2]
    yield Target(
        LEIGH, "Table 14: Madult, by default", printed["madult_per_yr"], corrected, None, note
    )
    derived = table("leigh2015/derived_table_14").query("ratio_source == 'ratio_searched'")
    note = "Against an independent recalculation, not a published value"
    yield Target(LEIGH, "Table 14 corrected", derived.iloc[:, 2:], results(derived), 5e-5, note)


def western_australia():
    tags = pd.concat([table("mcauley2005/table_5_15"), table("mcauley2005/table_5_21")])
    ours = estimated_captures(tags["reported_n"], tags["non_reporting_rate"])
    yield Target(MCAULEY, "Tables 5.15, 5.21: estimated captures", tags["estimated_n"], ours, 0.53)
    mm = np.arange(500, 1500, 0.1)
    modes = mm[mesh_selectivity(mm[:, None], [7, 6.5], 135.58, 117001).argmax(axis=0)] / 10
    note = "Erratum: the printed curve lacks a term"
    yield Target(MCAULEY, "Selectivity modes (cm)", [94.7, 87.9], modes, 0.23, note)
    ours = age_at_length([135.9, 126.9], [245.8, 226.3], [0.0386, 0.044], 42.5)
    yield Target(MCAULEY, "Sandbar age at maturity", [15.9, 14.0], ours, 0.04)
    note = "Erratum: Table 5.18 disagrees with itself"
    yield Target(
        MCAULEY, "Dusky age at maturity", 30, age_at_length(254.1, 374.4, 0.0367, 75.3), None, note
    )

    fixed = table("mcauley2005/table_5_12").set_index("method")
    median, k = fixed["m_median_per_yr"], np.array([0.0402, 0.0367])
    ours, note = (
        m.pauly([239.6, 374.4], k, [24, 20], temperature_power=0.4627),
        "Erratum: 0.297 is printed for 0.279. The default power of temperature, 0.4634, adds 0.0003",
    )
    yield Target(MCAULEY, "Pauly M", median["pauly"], ours, 0.0015, note)
    # The ages behind the median, least and greatest M, for sandbar and dusky.
    ages = np.array([[33, 39, 30], [44, 55, 40]])
    ours = [m.hoenig_teleost(ages), m.hoenig_cetacean(ages - (ages == 33)), m.hoenig_combined(ages)]
    printed = fixed.loc[["hoenig_i", "hoenig_ii", "hoenig_iii"]].iloc[:, 1:4]
    yield Target(MCAULEY, "Hoenig M, i-iii", printed, ours, 6e-4)
    ours = [m.jensen_growth(k), m.jensen_growth_fitted(k)]
    note = "Erratum: Table 4.5 omits iii, which is 1.6 K"
    yield Target(
        MCAULEY, "Jensen M, ii and iii", median[["jensen_ii", "jensen_iii"]], ours, 4e-4, note
    )
    note = "Sandbar needs an age of 16.8; the printed 15.9 gives 0.104"
    yield Target(
        MCAULEY, "Jensen M, i", median["jensen_i"], m.jensen_maturity([16.8, 30]), 1e-3, note
    )
    for species, curve, close, near in (
        ("sandbar", (0.0402, -4.857), 0.0014, 0.003),
        ("dusky", (0.0367, -3.3), 0.003, 0.011),
    ):
        at_age = mortality_at_age(species)
        printed, ours = at_age["chen_watanabe"], m.chen_watanabe(np.arange(len(at_age)), *curve)
        name = f"Chen-Watanabe M, {species}"
        yield Target(MCAULEY, f"{name}, ages 0-38", printed[:39], ours[:39], close)
        note = "The printed old-age formula does not give the table"
        yield Target(MCAULEY, f"{name}, older", printed[39:], ours[39:], None, note)
        rates = median[fixed["species"] == species]
        rates = rates.drop(["jensen_ii", "jensen_iii"] if species == "sandbar" else [])
        every = np.stack(np.broadcast_arrays(*rates, printed, at_age["peterson_wroblewski"]))
        values = at_age["stochastic"][:31], m.within_range(every, 0.5)[:31]
        note = "Midpoint of the printed methods"
        yield Target(MCAULEY, f"Stochastic M, {species}, ages 0-30", *values, near, note)
    weight = 6e-6 * (1.1224 * length_at_age(np.arange(41), *SANDBAR) + 6.0037) ** 2.9698
    values = mortality_at_age("sandbar")["peterson_wroblewski"], m.peterson_wroblewski(weight)
    note = "Erratum: the exponent lacks its sign, and neither kg nor g gives the table"
    yield Target(MCAULEY, "Peterson-Wroblewski M, sandbar", *values, None, note)


def mortality_at_age(species):
    rows = table("mcauley2005/table_5_13").query("species == @species")
    return rows.rename(columns=lambda name: name.removesuffix("_per_yr")).reset_index()


def monte_carlo(species, printed):
    """The medians and limits of each printed row, as a frame like it."""
    rng, is_sandbar = np.random.default_rng(1), species == "sandbar"
    oldest, first, mature = (
        (np.arange(30, 40), 17, 16) if is_sandbar else (np.arange(40, 56), 25, 29)
    )
    litter, share = ((6.5, 1.5), (0.6, 0.2)) if is_sandbar else ((9.9, 2.7), (0.5, 0.1))

    def normal(mean, sd, most=np.inf):
        values = rng.normal(mean, sd, 2 * DRAWS)
        return values[(values > 0) & (values < most)][:DRAWS]

    weights = np.arange(oldest.size, 0, -1)
    max_age = rng.choice(oldest, DRAWS, p=weights / weights.sum())
    pups = normal(*litter) * normal(*share, 1)
    fixed = table("mcauley2005/table_5_12").query("species == @species")
    rates = {
        row.method: normal(row.m_median_per_yr, (row.m_upper_95_per_yr - row.m_lower_95_per_yr) / 3.92)[:, None]
        for row in fixed.itertuples()
    }  # fmt: skip
    for name, f in {
        "i": m.hoenig_teleost,
        "ii": m.hoenig_cetacean,
        "iii": m.hoenig_combined,
    }.items():
        rates[f"hoenig_{name}"] = f(max_age)[:, None]
    at_age, rows = mortality_at_age(species)[: oldest[-1] + 1], []
    for row in printed.to_dict("records"):
        periods = rng.choice(np.array(row.get("breeding_period_yr", "2").split("|"), int), DRAWS)
        rate = rates[row["method"]] if row["method"] in rates else at_age[row["method"]]
        t = life_table(fecundity_at_age(pups / periods, first, max_age), rate)
        medians = np.median([t.r, t.r0, t.generation_time, t.survivorship[:, mature]], axis=1)
        rows.append([*medians, *np.quantile(t.r, [0.025, 0.975])])
    columns = ["r_per_yr", "r0", "g_yr", "pm", "r_lower_95", "r_upper_95"]
    return pd.DataFrame(rows, printed.index, columns)


def life_tables():
    sandbar, dusky = table("mcauley2005/appendix_1"), table("mcauley2005/appendix_3")
    fourth = dusky[dusky["table"] == "iv"][3:]
    for name, species, printed, tolerances, note in [
        (
            "Appendix I",
            "sandbar",
            sandbar,
            (0.008, 0.15, 0.16, 0.02, 0.011),
            "First litter at 17, inferred from G",
        ),
        (
            "Appendix III",
            "dusky",
            dusky.query("table != 'iv'"),
            (0.009, 0.29, 0.36, 0.016, 0.013),
            "First litter at 25, inferred from G",
        ),
    ]:
        ours, every = monte_carlo(species, printed), printed.index
        is_sound = (species == "sandbar") | ~printed["method"].isin(["hoenig_i", "hoenig_iii"])
        parts = {
            "median r": ["r_per_yr"],
            "R0": ["r0"],
            "G": ["g_yr"],
            "proportion maturing": ["pm"],
        }
        parts["limits of r"] = ["r_lower_95", "r_upper_95"]
        for (part, columns), tolerance in zip(parts.items(), tolerances, strict=True):
            values = (
                f.loc[is_sound if columns == ["pm"] else every, columns] for f in (printed, ours)
            )
            remark = note if part == "median r" else ""
            yield Target(
                MCAULEY, f"{name}, {species}: {part}", *values, tolerance, remark, part == "R0"
            )
    values = printed["pm"][~is_sound], ours["pm"][~is_sound]
    note = "Erratum: the value for Hoenig i lies outside its own interval"
    yield Target(
        MCAULEY, "Appendix III: proportion maturing, Hoenig i and iii", *values, None, note
    )
    values = fourth["r_per_yr"], monte_carlo("dusky", fourth)["r_per_yr"]
    note = "Erratum: these rows appear to include fishing"
    yield Target(MCAULEY, "Appendix III table iv, last seven rows: r", *values, None, note)
    t = life_table(fecundity_at_age(2.475, 25, 44), 0.056)
    for name, printed, ours, digit in [
        ("R0, G", [7.6, 32.7], [t.r0, t.generation_time], 0.1),
        ("r, proportion maturing", [0.064, 0.197], [t.r, t.survivorship[29]], 0.001),
    ]:
        yield Target(MCAULEY, f"Dusky at M 0.056, no draws: {name}", printed, ours, digit / 2)


@cache
def targets():
    return [*western_australia(), *life_tables(), *sharpnose(), *queensland()]


if __name__ == "__main__":
    print("\n".join(target.row for target in targets()))
