"""Bias and coverage of the tag estimators on simulated fish: `python benchmarks/tag_estimators.py`."""

import sys

import numpy as np

from catchbook.assess.reporting import chance_of_a_tag
from catchbook.assess.tags import tag_mortality
from catchbook.simulate.tags import Truth, capture_dates, random_days

GROUPS = [(0, 2), (3, 5), (6, 14)]
NON_REPORTING = 0.3
# Fish released over four years, F in each age group, and days of mixing.
CASES = {
    "shark": (3000, [0.2, 0.12, 0.06], 90),
    "shark, no mixing period": (3000, [0.2, 0.12, 0.06], 0),
    "few tags": (600, [0.2, 0.12, 0.06], 90),
    "heavy fishing": (3000, [0.8, 0.6, 0.4], 90),
}


def measure(case, studies, estimators=("exposure", "baranov"), draws=400):
    """For each estimator: mean estimate over truth less 1, coverage, and the share of cells estimated."""
    fish, f, mixing = CASES[case]
    truth = Truth(np.repeat(f, [3, 3, 9]), 0.12, 0.0358, 0.1, birthday_month=3)
    rng, cells = np.random.default_rng(1), {name: [] for name in estimators}
    for _ in range(studies):
        released = random_days(rng, "2000-07-01", "2004-06-30", fish)
        age = rng.integers(0, 10, fish)
        caught = capture_dates(rng, released, age, truth, "2004-06")
        caught[rng.random(fish) < NON_REPORTING] = np.datetime64("NaT")
        for name in estimators:
            found = tag_mortality(
                released,
                caught,
                truth.natural_mortality,
                release_age=age,
                age_groups=GROUPS,
                non_reporting=NON_REPORTING,
                shedding_rate=truth.shedding_rate,
                initial_loss=truth.initial_loss,
                min_days_at_liberty=mixing,
                year_start_month=7,
                birthday_month=3,
                estimator=name,
                draws=draws,
                seed=rng,
            )
            lower, upper = found.interval()
            cells[name].append(np.ma.stack([found.f / f - 1, (lower <= f) & (upper >= f)]))
    stacked = {name: np.ma.stack(found, axis=1) for name, found in cells.items()}
    return {n: (s[0].mean(), s[1].mean(), s[0].count() / s[0].size) for n, s in stacked.items()}


def logbook_bias(tags, years, vessels=30):
    """The bias of captures raised by logbook non-reporting: as published, and allowing for chance."""
    rng, raised, true = np.random.default_rng(1), np.zeros(2), 0
    for _ in range(years):
        catch = rng.lognormal(0, 1, vessels)
        caught = rng.poisson(tags * catch / catch.sum())
        reports = (caught > 0) & (rng.random(vessels) > NON_REPORTING)
        if reports.any():
            kg, returned = catch[reports], caught[reports]
            chance = chance_of_a_tag(kg[:, None], returned[:, None])
            shares = np.array([kg.sum(), (kg / chance).sum()]) / catch.sum()
            raised += returned.sum() / shares.clip(max=1)
            true += caught.sum()
    return raised / true - 1


if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print(f"{studies} simulated studies a case\n")
    print("| case | estimator | bias | 95 % intervals that cover | cells estimated |")
    print("| --- | --- | --- | --- | --- |")
    for case in CASES:
        for name, (bias, coverage, share) in measure(case, studies).items():
            print(
                f"| {case} | `{name}` | {100 * bias:+.1f} % | {100 * coverage:.1f} % | {100 * share:.0f} % |"
            )
    print("\n| tags caught a year by 30 vessels | bias of captures | with `allow_for_chance` |")
    print("| --- | --- | --- |")
    for tags in (15, 30, 100, 300):
        plain, corrected = 100 * logbook_bias(tags, 10 * studies)
        print(f"| {tags} | {plain:+.1f} % | {corrected:+.1f} % |")
