"""Speeds up the import of large libraries."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


@contextmanager
def quick_imports() -> Iterator[None]:
    """Imports make no garbage, and looking for it takes up to a third of their time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()  # Together these count all that was imported as old.
            gc.unfreeze()
        if was_on:
            gc.enable()


def import_quickly(name: str) -> ModuleType:
    """One such library."""
    with quick_imports():
        return import_module(name)


def refuse_unused() -> None:
    """pandera imports these if they are installed, which is a fifth of a run's imports.

    Only the command does this, because its process is its own.
    """
    for name in ("geopandas", "hypothesis", "pyspark.pandas"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
