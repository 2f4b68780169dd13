"""Judges tables by Great Expectations suites. It is slow to import, so only this module does."""

import os
import re
import sys
from typing import Any

import pandas as pd

from catchbook.importing import import_quickly
from catchbook.schemas.errors import ConfigError
from catchbook.validation.expectations import Json

# The name of a table's index, where that says which part of a load each row is about.
PART = "part"
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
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
            suite = gx.ExpectationSuite(
                name, [_with_times(e, table) for e in given["expectations"]]
            )
        except Exception as error:  # It raises many kinds, with no common base.
            raise ConfigError(f"{name} is not a valid Great Expectations suite: {error}") from error
        if len(suite.expectations) < len(given["expectations"]):
            raise ConfigError(
                f"{name} has an expectation that is not valid. Check each one's type and kwargs."
            )
        results = whole.get_batch({"dataframe": table}).validate(suite).results
        found += [
            failure
            for result in results
            if not result.success
            for failure in _describe(name, result, table)
        ]
    return sorted(found)


def _with_times(expectation: Json, table: pd.DataFrame) -> Json:
    """The library cannot compare a column of times with a bound that is a plain date. A day counts whole."""
    arguments = dict(expectation.get("kwargs") or {})
    if arguments.get("column") in table.select_dtypes("datetime"):
        for end in ("min", "max"):
            if _DAY.fullmatch(str(bound := arguments.get(f"{end}_value"))):
                is_late = (end == "max") != bool(arguments.get(f"strict_{end}"))
                time = "23:59:59.999999" if is_late else "00:00:00"
                arguments[f"{end}_value"] = f"{bound}T{time}"
    return expectation | {"kwargs": arguments}


def _describe(name: str, result: Any, table: pd.DataFrame) -> list[tuple[bool, str]]:
    asked = result.expectation_config.to_json_dict()
    arguments = {key: value for key, value in asked["kwargs"].items() if key != "batch_id"}
    column = arguments.pop("column", None)
    subject, is_critical = column or "the table", asked.get("severity", "critical") == "critical"
    wanted = asked.get("description") or f"{asked['type']} {arguments or ''}".strip()
    if not result.result:
        cause = "no such column" if column and column not in table else _cause(result)
        return [(is_critical, f"{name}: {subject} could not be judged ({cause}), but {wanted}.")]
    values = result.result.get("partial_unexpected_list") or [result.result.get("observed_value")]
    shown = [f"{value:.3g}" if isinstance(value, float) else str(value) for value in values]
    if table.index.name == PART:
        parts = [row[PART] for row in result.result.get("partial_unexpected_index_list", [])] or [
            ""
        ]
        return [
            (is_critical, f"{name}: {subject} is {value}, but {wanted}{part and f', in {part}'}.")
            for value, part in zip(shown, parts, strict=False)
        ]
    seen = f"{subject} {'is' if len(table) == 1 else 'has'} {', '.join(shown[:5])}"
    return [(is_critical, f"{name}: {seen}, but {wanted}.")]


def _cause(result: Any) -> str:
    """The library gives one failure, or one for each metric."""
    info = result.exception_info or {}
    failures = [info] if "exception_message" in info else list(info.values())
    return next((str(f["exception_message"]).strip()[:300] for f in failures), "no cause given")
