"""How a run is asked to go."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Withdrawal:
    """A file to take out of the warehouse, or with `undo` to bring back."""

    file: str
    source: str | None = None
    undo: bool = False


@dataclass(frozen=True)
class Choices:
    """The options of `run` and `withdraw`."""

    full: bool = False
    report: bool = True
    accept: bool = False
    wait: float = 0
    withdrawal: Withdrawal | None = None
