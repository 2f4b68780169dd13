"""Units that a file may use, and how they convert to the unit in a field's name."""

import re
from fractions import Fraction

_POUND = Fraction("0.45359237")
_INCH = Fraction("0.0254")

# The size of each unit in its dimension's base. "ton" is left out: it has three meanings.
_DIMENSIONS: dict[str, dict[str, Fraction | int]] = {
    "mass": {"kg": 1, "g": Fraction(1, 1000), "t": 1000, "lb": _POUND},
    "length": {
        "m": 1,
        "mm": Fraction(1, 1000),
        "cm": Fraction(1, 100),
        "km": 1000,
        "in": _INCH,
        "ft": 12 * _INCH,
        "yd": 36 * _INCH,
        "fathom": 72 * _INCH,
        "nmi": 1852,
    },
    "time": {"h": 1, "s": Fraction(1, 3600), "min": Fraction(1, 60), "day": 24},
    "area": {"m2": 1, "ha": 10_000, "km2": 1_000_000, "nmi2": 1852**2},
}
_SPELLINGS = {
    "kg": "kgs kilo kilos kilogram kilograms",
    "g": "gram grams",
    "t": "tonne tonnes",
    "lb": "lbs pound pounds",
    "m": "metre metres meter meters",
    "in": "inch inches",
    "ft": "foot feet",
    "yd": "yard yards",
    "fathom": "fathoms fm",
    "h": "hr hrs hour hours",
    "s": "sec second seconds",
    "min": "mins minute minutes",
    "day": "days",
}
SYMBOLS = [unit for sizes in _DIMENSIONS.values() for unit in sizes]
_BY_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def units_like(unit: str) -> dict[str, Fraction | int]:
    """Every unit of the same dimension, with its size."""
    return next(sizes for sizes in _DIMENSIONS.values() if unit in sizes)


def symbol(spelling: str, like: str) -> str | None:
    """The symbol for a unit as someone spelt it, if it measures the same thing as `like`."""
    spelling = spelling.casefold().removesuffix("?")  # the mark of a guess not yet confirmed
    unit = _BY_SPELLING.get(spelling, spelling)
    return unit if unit in units_like(like) else None


def factor(spelling: str, to: str) -> Fraction | None:
    """How many of `to` make one of the unit spelt, such as "lb" or "1000 t". None is no such unit."""
    times = Fraction(1)
    # "1.000 t" is a thousand tonnes to some, so it is no unit.
    if multiple := re.fullmatch(
        r"([1-9]\d{0,9}(?:\.\d\d?)?|0\.\d{0,9}[1-9]) *([^\d. ].*)", spelling, re.ASCII
    ):
        times, spelling = Fraction(multiple[1]), multiple[2]
    unit, sizes = symbol(spelling, to), units_like(to)
    return times * sizes[unit] / sizes[to] if unit else None
