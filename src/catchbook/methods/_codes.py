"""Matches codes typed in the configuration to those in the records, by any case, alias or name."""

from collections.abc import Iterable

import pandas as pd

from catchbook.assess.errors import EstimationError
from catchbook.ingest.reference import checked_links
from catchbook.methods._base import Context
from catchbook.schemas.codes import Speller


def speller(context: Context, field: str) -> Speller:
    """Spells a field's codes as the warehouse does."""
    query = "select spelling, code from core.codes where field = $field order by all"
    return Speller(context.query(query, field=field).itertuples(index=False))


def chosen(context: Context, rows: pd.DataFrame, **wanted: Iterable[str]) -> pd.DataFrame:
    """The rows whose columns have the wanted codes. No codes means any."""
    for column, typed in wanted.items():
        if codes := list(typed):
            present = rows[column].dropna().unique()
            spell = speller(context, column).among(present)
            if unknown := [code for code in codes if code not in spell]:
                problem = f'No record has the {column} "{unknown[0]}". {spell.hint(unknown[0])}'
                raise EstimationError("no_records", problem)
            kept = {spell(code) for code in codes}
            rows = rows[rows[column].isin([code for code in present if spell(code) in kept])]
    return rows


def linked(rows: pd.DataFrame, context: Context, name: str) -> pd.DataFrame:
    """The rows with each species replaced by the one that the file of links gives it."""
    bands = {"min_latitude": "degrees", "max_latitude": "degrees"}
    links = context.table(name, {"species": "text", "linked_to": "text"}, bands)
    species, spell = rows["species"].copy(), speller(context, "species")
    given = links.astype(object).where(links.notna(), None).to_dict("records")
    for link in checked_links(given, name, spell):
        applies = rows["species"] == spell(link["species"])
        if link["min_latitude"] is not None:
            applies &= rows["latitude"] >= link["min_latitude"]
        if link["max_latitude"] is not None:
            applies &= rows["latitude"] < link["max_latitude"]
        species[applies] = spell(link["linked_to"])
    return rows.assign(species=species)


def species_codes(context: Context, view: str, wanted: list[str]) -> list[str]:
    """The wanted species as a view spells them. None wanted stays none, which means all."""
    if not wanted:
        return []
    spell = speller(context, "species").among(_species_of(context, view))
    if unknown := [name for name in wanted if name not in spell]:
        remedy = "Its records name none: leave `species` out."
        if spell.codes:
            remedy = spell.hint(unknown[0])
        raise EstimationError("unknown_species", f'{view} has no species "{unknown[0]}". {remedy}')
    return sorted(set(map(spell, wanted)))


def species_in(context: Context, view: str, wanted: str | None) -> str | None:
    """One species as a view spells it; None if its records name no species."""
    codes = _species_of(context, view) if wanted is None else species_codes(context, view, [wanted])
    if len(codes) > 1:
        problem = f"{view} holds {', '.join(codes[:10])}. Choose one with `species`."
        raise EstimationError("several_species", problem)
    return codes[0] if codes else None


def _species_of(context: Context, view: str) -> list[str]:
    found = context.query(f"select distinct species from {view} order by all")["species"]
    if found.empty:
        raise EstimationError("no_records", f"{view} is empty. Add a source of that kind.")
    return [str(code) for code in found.dropna()]


def species_label(codes: list[str]) -> str | None:
    """What `estimates` calls several species added together."""
    return " + ".join(codes) or None
