"""What a catch-rate model can take as a factor or as its effort, in a project of some shape."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from catchbook.schemas.errors import suggest
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import by_public_name, is_own, own, public
from catchbook.schemas.shape import Shape

Year = Literal["fishing_year", "year"]
Factor = Literal[
    Year, "month", "vessel", "area", "region", "gear", "source", "net_length_m", "depth_m"
]


def offsets(shape: Shape) -> dict[str, str]:
    """Each offset's SQL on `core.corrected_effort`."""
    found = {name: f"{name}_before_uplift" for name in shape.totals}
    found |= {n: f"case when uses_{n} then {n} end" for n in shape.effort if is_own(n)}
    # Without a column of days, an event's days are not known.
    found |= {"days": "days", "none": "1"}
    return {name: found[column] for name, column in by_public_name(found).items()}


def factor_column(name: str, shape: Shape) -> str:
    """The column of `core.corrected_effort` that holds a factor."""
    columns = by_public_name([*get_args(Factor), *filter(is_own, shape.event_fields)])
    if own(name) in shape.catch_fields:
        raise ValueError(
            f"{name} belongs to one species' catch. A factor must describe the whole event."
        )
    if name not in columns:
        raise ValueError(f'"{name}" is not allowed. {suggest(name, columns)}')
    return columns[name]


def is_own_number(column: str, shape: Shape) -> bool:
    """Whether a factor is a number of the user's."""
    return is_own(column) and about(shape.kinds["logbook"].columns[column], "reads") == "number"


def in_classes(values: pd.Series, most: int) -> tuple[pd.Series, str]:
    """Each number as the top of its class, and a note of the classes, which hold about equal shares."""
    tops = np.unique(values)
    if tops.size > most:
        tops = np.unique(np.quantile(values, np.arange(1, most + 1) / most, method="inverted_cdf"))
    ends = ", ".join(f"{top:g}" for top in tops)
    classes = pd.Series(tops[np.searchsorted(tops, values)], values.index)
    return classes, f"The classes of {public(str(values.name))} go up to {ends}."
