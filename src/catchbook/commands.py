"""The work of the commands that give tables. The command line and the Python functions both use it.

`take` turns a result into what its caller wants. Each imports what it needs, to start quickly.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from catchbook.progress import Progress

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

Table = TypeVar("Table")
Take = Callable[["DuckDBPyRelation"], Table]


def sql(project: Path, query: str, take: Take[Table]) -> Table:
    """The result of a query that only reads."""
    from catchbook.warehouse.connection import published
    from catchbook.warehouse.queries.reading import checked, query_errors

    with published(project) as db, query_errors():
        return take(db.sql(checked(db, query)))


def explain(project: Path, name: str, take: Take[Table]) -> tuple[str, dict[str, Table]]:
    """An event's id, and the parts of its explanation."""
    from catchbook.warehouse.connection import published
    from catchbook.warehouse.queries.explaining import explanation, is_explainable

    with published(project) as db:
        if is_explainable(db):
            return explanation(db, name, take)
    from catchbook.pipeline.rehearsals import derived_afresh

    with derived_afresh(project) as db:
        return explanation(db, name, take)


def diff(project: Path, run_id: int | None, take: Take[Table]) -> tuple[int, Table, Table]:
    """A run's number, what it did with files, and the totals that it changed."""
    from catchbook.warehouse.connection import published
    from catchbook.warehouse.queries.reading import CHANGES, FILE_ACTIONS, run_number

    with published(project) as db:
        number = run_number(db, run_id)
        files, changes = (take(db.sql(query, params=[number])) for query in (FILE_ACTIONS, CHANGES))
    return number, files, changes


def check(
    project: Path, file: Path, source: str | None, progress: Progress, take: Take[Table]
) -> dict[str, Table]:
    """The parts of a file's preview."""
    from catchbook.pipeline.rehearsals import preview

    with preview(project, file, source, progress) as parts:
        return {name: take(rows) for name, rows in parts.items()}


def backtest(
    project: Path, share: float, repeats: int, seed: int, progress: Progress, take: Take[Table]
) -> Table:
    """The scores of each method."""
    from catchbook.pipeline import rehearsals

    with rehearsals.backtest(project, share, repeats, seed, progress) as scores:
        return take(scores)
