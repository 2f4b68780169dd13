"""Judges tables by Great Expectations suites. It is slow to import, so only this module does."""

import os
import sys
from typing import Any

import pandas as pd

from catchbook.importing import import_quickly
from catchbook.schemas.errors import ConfigError
from catchbook.validation.expectations import Json

_SPARK_CONNECT = "pyspark.sql.connect"


def import_library() -> Any:
    """Great Expectations, with its usage reports off."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    # It looks for Spark Connect, whose import ends an interactive Python that lacks grpc.
    hidden = [] if _SPARK_CONNECT in sys.modules else [_SPARK_CONNECT]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        return import_quickly("great_expectations")
    finally:
        for name in hidden:
            del sys.modules[name]


def unmet(trials: list[tuple[str, Json, pd.DataFrame]]) -> list[tuple[bool, str]]:
    """For each expectation not met, whether it is critical and what was found.

    A trial is what to call a suite, the suite, and the table that it judges.
    """
    gx = import_library()
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("table")
    whole = asset.add_batch_definition_whole_dataframe("whole")
    found = []
    for name, given, table in trials:
        try:
            suite = gx.ExpectationSuite(name, given["expectations"])
        except Exception as error:  # It raises many kinds, with no common base.
            raise ConfigError(f"{name} is not a valid Great Expectations suite: {error}") from error
        if len(suite.expectations) < len(given["expectations"]):
            raise ConfigError(
                f"{name} has an expectation that is not valid. Check each one's type and kwargs."
            )
        results = whole.get_batch({"dataframe": table}).validate(suite).results
        found += [_describe(name, result, table) for result in results if not result.success]
    return sorted(found)


def _describe(name: str, result: Any, table: pd.DataFrame) -> tuple[bool, str]:
    asked = result.expectation_config.to_json_dict()
    arguments = {key: value for key, value in asked["kwargs"].items() if key != "batch_id"}
    column = arguments.pop("column", None)
    values = result.result.get("partial_unexpected_list") or [result.result.get("observed_value")]
    shown = ", ".join(
        f"{value:.3g}" if isinstance(value, float) else str(value) for value in values[:5]
    )
    seen = f"{column or 'the table'} {'is' if len(table) == 1 else 'has'} {shown}"
    if not result.result:
        seen = f"{column or 'the table'} could not be judged"
        if column not in table:
            seen += " (no such column)"
    wanted = asked.get("description") or f"{asked['type']} {arguments or ''}".strip()
    return asked.get("severity", "critical") == "critical", f"{name}: {seen}, but {wanted}."
