"""The order of the corrections: scope, effort, whole weight, and then species."""

from typing import Any, cast

from duckdb import DuckDBPyConnection

from catchbook.reconstruction.apportion import apportion, start_logs
from catchbook.reconstruction.effort_model import PREDICTIONS, predict_effort
from catchbook.schemas.config import Config
from catchbook.steps import Database, Steps, put_table

STEPS = Steps(__package__)


def find_scope(db: Database) -> None:
    """From the valid layer to `scoped_events`."""
    STEPS.tables(db, "decisions", "scoped_events", "observed_effort")


def mend_effort(db: Database, imputation: str) -> None:
    """From `scoped_events` to `effort_changes` and `mended_events`."""
    STEPS.tables(db, "effort_faults", "withheld_values", "neighbours")
    predictions = PREDICTIONS.empty_table()
    if imputation == "model":
        # The configuration refuses the model on Spark.
        inputs = cast(DuckDBPyConnection, db).sql(STEPS.text("model_inputs"))
        predictions = predict_effort(inputs.to_arrow_table().to_pandas())
    put_table(db, "predictions", predictions)
    STEPS.tables(db, "replacements", "overlong_returns", "long_days", "effort_changes")
    STEPS.views(db, "mended_events")


def weigh_catch(db: Database) -> None:
    """From the valid layer to `current_catch`, in whole weight and with overrides."""
    STEPS.tables(db, "weighed_observations", "weighed_rows", "catch_changes", "changed_catch")
    STEPS.views(db, "current_catch")


def correct(db: Database, config: Config, links: dict[str, list[dict[str, Any]]]) -> None:
    """From the valid layer to `corrected_effort`, `corrected_catch` and `logged_changes`."""
    find_scope(db)
    mend_effort(db, config.rules.imputation)
    weigh_catch(db)
    STEPS.tables(db, "gillnet_equivalents")
    start_logs(db)
    for number, rule in enumerate(config.apportion):
        apportion(db, rule, number, links)
        STEPS.tables(db, "changed_catch")
    STEPS.views(db, "logged_changes", "corrected_catch", "corrected_effort")
