"""The `[assess.NAME]` methods, which feed the estimators of `assess` from the warehouse.

A module in a subject's folder is the method of its name, unless that starts with an underscore. It
has a docstring for the manual, a `Settings` class, and `run(settings, context) -> Result`.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType

_SUBJECTS = {path.stem: path.parent.name for path in Path(__file__).parent.glob("*/[!_]*.py")}


def method_names() -> list[str]:
    """Every method."""
    return sorted(_SUBJECTS)


def method_module(name: str) -> ModuleType:
    """A method, imported only now."""
    return import_module(f"{__name__}.{_SUBJECTS[name]}.{name}")
