"""The warehouse's views: each one's key, and each column's type, limits and meaning."""

from functools import lru_cache

import pandera.pandas as pa

from catchbook.schemas.fields import table
from catchbook.schemas.own_names import by_public_name
from catchbook.schemas.shape import BUILT_IN, Shape
from catchbook.schemas.views import records, results, runs


@lru_cache(8)
def views_of(shape: Shape) -> dict[str, pa.DataFrameSchema]:
    """A project's views. The fact `inner` of each gives the column behind each public name."""
    found = [
        *records.logbook_views(shape),
        *runs.VIEWS,
        *records.other_views(shape),
        *results.VIEWS,
    ]
    return {str(view.name): _as_users_see(view) for view in found}


def _as_users_see(view: pa.DataFrameSchema) -> pa.DataFrameSchema:
    inner = by_public_name(view.columns)
    columns = {name: view.columns[column] for name, column in inner.items()}
    key = " ".join(view.unique or [])
    return table(str(view.name), str(view.description), columns, key=key, inner=inner)


# Those of a project that has no fields or totals of its own.
VIEWS = views_of(BUILT_IN)
