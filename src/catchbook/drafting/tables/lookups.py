"""Knows a table that lists species, vessels or areas from a table of records."""

from catchbook.drafting.tables.joins import is_of_events
from catchbook.drafting.tables.kinds import find_kind, preset_for
from catchbook.drafting.tables.matching import catch_headers, match, period_of
from catchbook.drafting.tables.samples import Sample
from catchbook.drafting.vocabulary.headers import rank
from catchbook.drafting.vocabulary.words import words


def is_lookup(table: Sample) -> bool:
    """Whether it lists species, vessels or the like once each, with no time, effort or catch."""
    if len(table.headers) < 2 or table.rows.empty or is_of_events(table) or preset_for(table):
        return False
    if any(period_of(header, "year") for header in table.headers):
        return False
    first = table.headers[0]
    is_key = {"code", "id"}.intersection(words(first)) or any(
        rank(first, name) is not None for name in ("species", "vessel", "area", "gear", "stratum")
    )
    is_named = {"species", "vessels", "boats", "areas", "codes", "lookup", "register"}.intersection(
        words(table.name)
    )
    is_bare = find_kind(table) is None and not catch_headers(table)
    return table.rows[first].nunique() >= 0.95 * len(table.rows) and bool(
        (is_key and is_bare) or (is_named and (is_key or is_bare))
    )


def species_in(table: Sample) -> set[str]:
    """The codes and names of a species table, in lower case."""
    if "species" not in match(table, "logbook") and "species" not in words(table.name):
        return set()
    naming = {"species", "code", "name", "aliases", "alias"}
    headers = [h for h in table.headers if naming.intersection(words(h)) or h == table.headers[0]]
    cells = (text for header in headers for text in table.distinct(header))
    return {name.strip().casefold() for text in cells for name in text.split(";")}
