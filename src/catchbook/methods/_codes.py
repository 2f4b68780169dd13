"""Matches codes typed in the configuration to those in the warehouse."""

from collections.abc import Iterable

import pandas as pd

from catchbook.assess.errors import EstimationError
from catchbook.schemas.errors import suggest


def chosen(rows: pd.DataFrame, **wanted: Iterable[str]) -> pd.DataFrame:
    """The rows whose columns have the wanted codes, in any case. No codes means any."""
    for column, codes in wanted.items():
        if codes := list(codes):
            present = rows[column].astype("string").str.upper()
            for code in codes:
                if not (present == code.upper()).any():
                    choices = suggest(code, sorted(rows[column].dropna().unique()))
                    raise EstimationError(
                        "no_records", f'No record has the {column} "{code}". {choices}'
                    )
            rows = rows[present.isin([code.upper() for code in codes])]
    return rows
