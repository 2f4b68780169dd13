"""Hides values that are known, mends them by each method, and measures the errors."""

from collections.abc import Callable
from typing import Any

from duckdb import DuckDBPyConnection

from catchbook.reconstruction import apportion, correct
from catchbook.schemas.config import Config
from catchbook.steps import Steps

STEPS = Steps(__package__, "backtest_sql")
# Tried beside the published rule when the configuration sets none.
USUAL_SHRINKAGE = 3.0


def backtest(
    db: DuckDBPyConnection,
    config: Config,
    links: dict[str, list[dict[str, Any]]],
    share: float,
    seeds: list[int],
    on_trial: Callable[[str], None],
) -> None:
    """From the valid layer to `backtest_scores`. Each seed hides `share` of the known values."""
    db.execute(
        "create or replace temp table trials (source varchar, field varchar, species varchar, "
        "method varchar, truth double, mended double, lower double, upper double)"
    )

    def set_trial(method: str, seed: int) -> None:
        db.execute(
            "create or replace temp table trial as select ? as method, ? as seed, ? as share",
            [method, seed, share],
        )
        on_trial(method)

    correct.find_scope(db)
    correct.weigh_catch(db)
    for number, rule in enumerate(config.apportion):
        for shrinkage in {0, rule.shrinkage or USUAL_SHRINKAGE * (rule.method != "fixed")}:
            apportion.describe_rule(
                db, rule.model_copy(update={"shrinkage": shrinkage}), number, links
            )
            apportion.find_takers(db, rule)
            db.execute("create or replace temp table known_pools as select * from pools")
            name = f"{rule.method} {rule.group}" + f", shrinkage {shrinkage:g}" * bool(shrinkage)
            for seed in seeds:
                set_trial(name, seed)
                db.execute(
                    f"create or replace temp table pools as {STEPS.text('pools_with_hidden')}"
                )
                apportion.work_out_moves(db, rule)
                STEPS.append(db, "trials", "species_trials")

    correct.mend_effort(db, "hierarchy")
    db.execute("create or replace temp table known_events as select * from scoped_events")
    STEPS.tables(db, "known_values")
    for seed in seeds:
        for method in ("hierarchy", "model"):
            set_trial(method, seed)
            STEPS.tables(db, "hidden_values")
            db.execute(
                f"create or replace temp table scoped_events as {STEPS.text('events_with_hidden')}"
            )
            correct.mend_effort(db, method)
            STEPS.append(db, "trials", "effort_trials")
    STEPS.tables(db, "backtest_scores")
