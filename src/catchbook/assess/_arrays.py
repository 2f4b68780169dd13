"""Checks on the arrays that an estimator is given."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catchbook.assess.errors import EstimationError

Floats = NDArray[np.float64]


def non_negative(name: str, values: ArrayLike) -> Floats:
    """The values, once each is known to be a number from zero up."""
    array = np.asarray(values, dtype=float)
    if not (np.isfinite(array) & (array >= 0)).all():
        raise EstimationError("impossible_input", f"{name} must be finite and not negative.")
    return array


def positive(name: str, values: ArrayLike) -> Floats:
    """The values, once each is known to be a number above zero."""
    array = np.asarray(values, dtype=float)
    if not (np.isfinite(array) & (array > 0)).all():
        raise EstimationError("impossible_input", f"{name} must be finite and above 0.")
    return array


def extended(by_age: Floats, ages: int) -> Floats:
    """The last axis cut to `ages`, or lengthened with its last value."""
    return by_age[..., np.minimum(np.arange(ages), by_age.shape[-1] - 1)]
