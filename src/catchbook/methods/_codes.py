"""Matches codes typed in the configuration to those in the warehouse."""

from collections.abc import Iterable

import pandas as pd

from catchbook.assess.errors import EstimationError
from catchbook.ingest.reference import links_in
from catchbook.methods._base import Context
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


def linked(rows: pd.DataFrame, context: Context, name: str) -> pd.DataFrame:
    """The rows with each species replaced by the one that the file of links gives it."""
    bands = {"min_latitude": "degrees", "max_latitude": "degrees"}
    links = context.table(name, {"species": "text", "linked_to": "text"}, bands)
    species = rows["species"].copy()
    for link in links_in(links.astype(object).where(links.notna(), None).to_dict("records"), name):
        applies = rows["species"].str.upper() == link["species"].upper()
        if link["min_latitude"] is not None:
            applies &= rows["latitude"] >= link["min_latitude"]
        if link["max_latitude"] is not None:
            applies &= rows["latitude"] < link["max_latitude"]
        species[applies] = link["linked_to"]
    return rows.assign(species=species)


def species_codes(context: Context, view: str, wanted: list[str]) -> list[str]:
    """The wanted species as a view spells them. None wanted stays none, which means all."""
    codes = _species_of(context, view) if wanted else []
    return sorted({_spelt(name, codes, view) for name in wanted})


def species_in(context: Context, view: str, wanted: str | None) -> str | None:
    """One species as a view spells it; None if its records name no species."""
    codes = _species_of(context, view)
    if wanted is not None:
        return _spelt(wanted, codes, view)
    if len(codes) > 1:
        problem = f"{view} holds {', '.join(codes[:10])}. Choose one with `species`."
        raise EstimationError("several_species", problem)
    return codes[0] if codes else None


def _species_of(context: Context, view: str) -> list[str]:
    found = context.query(f"select distinct species from {view} order by all")["species"]
    if found.empty:
        raise EstimationError("no_records", f"{view} is empty. Add a source of that kind.")
    return [str(code) for code in found.dropna()]


def _spelt(wanted: str, codes: list[str], view: str) -> str:
    for code in codes:
        if code.upper() == wanted.upper():
            return code
    remedy = suggest(wanted, codes) if codes else "Its records name none: leave `species` out."
    raise EstimationError("unknown_species", f'{view} has no species "{wanted}". {remedy}')


def species_label(codes: list[str]) -> str | None:
    """What `estimates` calls several species added together."""
    return " + ".join(codes) or None
