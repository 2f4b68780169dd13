"""The errors that users meet, each with the exit status it gives."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class CatchbookError(Exception):
    """The command failed and nothing was published."""

    status = 1


class ConfigError(CatchbookError):
    """The command or the configuration is wrong."""

    status = 2


class GateError(CatchbookError):
    """The gate stopped the load, and nothing was published."""

    status = 3


class RefusedFile(CatchbookError):
    """A file cannot be read as a whole. Whoever catches this adds the file's name."""

    status = 4


def row_fault(name: str, row: Mapping[str, object], field: str | None, problem: str) -> ConfigError:
    """A fault in a row of the data manager's table `name`."""
    return ConfigError(f"{name}, line {row['line']}{f', {field}' if field else ''}: {problem}")


def nearest(name: str, choices: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The choice most like `name`, whatever its case."""
    by_case = {choice.casefold(): choice for choice in choices}
    found = get_close_matches(name.casefold(), by_case, n=1, cutoff=cutoff)
    return by_case[found[0]] if found else None


def suggest(name: str, choices: Iterable[str]) -> str:
    """Sentences that give the nearest valid name and list the rest."""
    valid = list(choices)
    if not valid:
        return "There are none to choose from."
    more = ", ..." if len(valid) > 30 else "."
    return f'The nearest is "{nearest(name, valid)}". The choices are {", ".join(valid[:30])}{more}'


def first_few(names: list[str], most: int, rest: str = "more") -> str:
    """Names for a message, with a count of those that are left out."""
    more = f" and {len(names) - most:,} {rest}" if len(names) > most else ""
    return ", ".join(names[:most]) + more
