"""The `model` imputation: ln effort from vessel, time, place and depth, with shrinkage."""

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from catchbook.ingest.reference import References
from catchbook.models.model import Model, made
from catchbook.reconstruction.effort.random_effects import Floats, predict
from catchbook.schemas.effort import FIELDS
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config

PREDICTIONS = pa.schema(
    {
        "event_key": pa.int64(),
        "field": pa.string(),
        "value": pa.float64(),
        "cv": pa.float64(),
        "n": pa.int64(),
    }
)
# With fewer valid values than this, the means of the hierarchy serve better.
MIN_VALUES = 30
# The field that says most about another on the same record.
_PARTNER = {"hours_per_shot": "shots_per_day", "shots_per_day": "hours_per_shot"}


def models(config: Config, references: References) -> Iterator[Model]:
    declared = partial(
        made, "effort_predictions", "One row per value predicted.", "event_key, field"
    )
    if config.rules.imputation == "model":
        yield declared(
            partial(_predictions, config.shape.effort), "model_inputs donor_values", years="across"
        )
    else:
        yield declared(lambda _: PREDICTIONS.empty_table())


def _predictions(fields: Collection[str], db: DuckDBPyConnection) -> pa.Table:
    valid = ", ".join(f"max(case when field = '{public(n)}' then value end) as {n}" for n in fields)
    inputs = db.sql(
        f"from model_inputs left join (select event_key, {valid} from donor_values group by 1) "
        "using (event_key) order by event_key"
    )
    return predict_effort(inputs.to_arrow_table().to_pandas(), fields)


def predict_effort(inputs: pd.DataFrame, fields: Collection[str] = FIELDS) -> pa.Table:
    """The expected value of each field of each wanted event, with its coefficient of variation."""
    found = [PREDICTIONS.empty_table()]
    for _, events in inputs.groupby("pool"):
        shots = events["shots_per_day"].where(events["uses_shots_per_day"], 1)
        events = events.assign(
            set_hours=(events["hours_per_shot"] * shots).where(events["is_monthly"])
        )
        shared = _factors(events)
        for field in (*fields, "set_hours"):
            values = np.log(events[field].to_numpy(float, na_value=np.nan))
            wanted = events["is_wanted"].to_numpy() & np.isnan(values)
            known = np.count_nonzero(~np.isnan(values))
            if known < MIN_VALUES or not wanted.any():
                continue
            factors = shared
            if field in _PARTNER:
                partner = _classes(np.log(events[_PARTNER[field]]), 0.3)
                factors = [
                    *shared,
                    *_informative(_cross(partner), _cross(partner, events["vessel"])),
                ]
            mean, cv = _expected(values, factors)
            columns = [
                events["event_key"][wanted],
                [public(field)] * wanted.sum(),
                mean[wanted],
                cv[wanted],
            ]
            found.append(pa.table([*columns, np.full(wanted.sum(), known)], schema=PREDICTIONS))
    return pa.concat_tables(found)


def _expected(values: Floats, factors: list[NDArray[np.intp]]) -> tuple[Floats, Floats]:
    """Back from logarithms. Totals need the mean, which lies above the exponent of the fit."""
    fit = predict(values, factors, tame=np.log(2.5))
    known = ~np.isnan(values)
    mean = np.exp(fit.mean)
    # One value that is keyed a hundred times too large must not raise every other.
    mean *= np.minimum(np.exp(values[known]), 10 * mean[known]).sum() / mean[known].sum()
    limits = np.exp([values[known].min(), values[known].max()])
    return mean.clip(*limits), np.sqrt(np.expm1(fit.variance))


def _classes(values: pd.Series, width: float, shift: float = 0) -> pd.Series:
    return np.floor(values / width + shift)


def _cross(*columns: pd.Series) -> NDArray[np.intp]:
    """A level for each combination. Blank is a level like any other."""
    levels = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        levels = pd.factorize(levels * len(distinct) + codes)[0]
    return levels


def _informative(*factors: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Without repeats, and without those of one level or with a level for nearly every row."""
    distinct = {levels.tobytes(): levels for levels in factors}.values()
    return [levels for levels in distinct if 0 < levels.max() < 0.9 * levels.size]


def _factors(events: pd.DataFrame) -> list[NDArray[np.intp]]:
    vessel, year = events["vessel"], events["fishing_year"]
    depth = np.log(events["depth_m"].clip(lower=1))
    distance = np.log(events["tow_km"].clip(lower=0.05))

    def cell(degrees: float, shift: float = 0) -> list[pd.Series]:
        return [_classes(events[axis], degrees, shift) for axis in ("latitude", "longitude")]

    combinations = [
        [_classes(distance, 0.4)],
        [_classes(distance, 0.1)],
        [vessel],
        [vessel, _classes(year, 3)],
        [vessel, year],
        [_classes(depth, 0.25)],
        [year],
        [events["month"]],
        [events["region"]],
        [events["area"]],
        # Grids of several sizes, offset from each other, follow the grounds without hard edges.
        *(
            cell(degrees, shift)
            for degrees, shift in ((0.5, 0), (0.2, 0.5), (0.07, 0), (0.03, 0.5))
        ),
        [*cell(0.5, 0.5), _classes(depth, 0.25, 0.5)],
        [_classes(depth, 0.5), year],
        [_classes(depth, 0.5), _classes(distance, 0.4, 0.5)],
        [vessel, _classes(depth, 0.5)],
        [vessel, *cell(0.5)],
        [vessel, events["period"]],
        [vessel, _classes(events["day"], 7)],
    ]
    return _informative(*(_cross(*columns) for columns in combinations))
