"""The `[assess.NAME]` methods, which feed the estimators of `assess` from the warehouse.

A module here whose name does not start with an underscore is the method of that name. It has a
docstring for the manual, a `Settings` class, and `run(settings, context) -> Result`.
"""

import pkgutil
from importlib import import_module
from types import ModuleType


def method_names() -> list[str]:
    """Every method."""
    return sorted(m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_"))


def method_module(name: str) -> ModuleType:
    """A method, imported only now."""
    return import_module(f"{__name__}.{name}")
