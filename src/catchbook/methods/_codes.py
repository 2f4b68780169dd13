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
    known = context.query(f"select distinct species from {view} order by all")
    return list(chosen(known, species=wanted)["species"]) if wanted else []


def species_label(codes: list[str]) -> str | None:
    """What `estimates` calls several species added together."""
    return " + ".join(codes) or None
