"""Guesses a file's kind and mapping from its header and first rows."""

import re
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from catchbook.drafting.headers import rank, stated_unit, words
from catchbook.ingest.cells.dates import OrderVotes
from catchbook.ingest.cells.numbers import read_number
from catchbook.ingest.cells.values import BadValue
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.presets import PRESETS
from catchbook.schemas.fields import about, needed_choices
from catchbook.schemas.kinds import KINDS

# The first values of each column that are not blank, by header.
Sample = dict[str, list[str]]
_SENTINELS = ("-9", "-99", "-999", "-9999")
_NOT_A_CATCH = {"total", "totals", "sum", "percent", "cpue", "rate", "id", "no", "price", "value"}


@dataclass
class Line:
    """A line of the draft. `note` says what was guessed, and `is_live` is False to comment it out."""

    keys: dict[str, Any]
    note: str = ""
    is_live: bool = True


@dataclass
class Guess:
    """A source, as far as its file shows."""

    kind: str
    preset: str | None = None
    columns: dict[str, Line] = field(default_factory=dict)
    across: str | None = None
    wide: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def guess_source(sample: Sample) -> Guess:
    """The likeliest reading of a file."""
    keys = set(map(header_key, sample))
    for name, preset in PRESETS.items():
        headers = {header_key(column.column[0]) for column in preset.mapping().values()}
        headers |= set(map(header_key, preset.known_by))
        if headers and len(headers & keys) >= 0.8 * len(headers):
            guess = Guess(preset.kind, name)
            if preset.columns and "species" not in preset.columns and "species" not in keys:
                guess.columns["species"] = _no_species()
            return guess
    kind = _kind(sample)
    matched = _match(sample, kind)
    columns = {name: _line(name, header, sample[header], kind) for name, header in matched.items()}
    guess = Guess(kind, columns=columns)
    spare = [header for header in sample if header not in matched.values()]
    day = next((header for header in spare if header_key(header) == "day"), None)
    lacks_date = "date" in KINDS[kind].columns and "date" not in matched
    if day and lacks_date and {"year", "month"} <= set(matched):
        columns["date"] = Line({"column": [matched["year"], matched["month"], day]}, "guess")
        spare.remove(day)
    if kind in ("logbook", "survey", "landings") and not {"catch_kg", "catch_count"} & set(matched):
        guess.wide = [header for header in spare if _may_be_catch(header, sample[header])]
        if guess.wide:
            by_area = kind == "landings" and any(re.search(r"\d", header) for header in guess.wide)
            guess.across = "area" if by_area or "species" in matched else "species"
            stated = {stated_unit(header, "kg") for header in guess.wide}
            if len(stated) == 1 and (unit := stated.pop()):
                columns["catch_kg"] = Line({"unit": unit}, "guess; the unit is from the headers")
            else:
                columns["catch_kg"] = Line({"unit": "kg?"}, _unit_note("kg", "of the wide columns"))
    if "hours_per_shot" in matched and (times := {"days", "shots_per_day"} & set(matched)):
        line, multipliers = columns["hours_per_shot"], " and ".join(sorted(times))
        line.note = f"{line.note or 'guess'}; CHECK: it is multiplied by {multipliers}"
    _fill_needs(guess)
    guess.unread = [header for header in spare if header not in guess.wide]
    return guess


def _match(sample: Sample, kind: str) -> dict[str, str]:
    """Each field's header. The best pairs are taken first, and no header is used twice."""
    pairs = []
    for name, column in KINDS[kind].columns.items():
        is_numeric = about(column, "reads") in ("number", "degrees")
        for position, (header, texts) in enumerate(sample.items()):
            place = rank(header, name, about(column, "unit"))
            if header_key(header) == name:
                pairs.append((-1, position, name, header))
            elif place is not None and texts and (not is_numeric or _numbers(texts)):
                pairs.append((place, position, name, header))
    matched: dict[str, str] = {}
    for _, _, name, header in sorted(pairs):
        if name not in matched and header not in matched.values():
            matched[name] = header
    return {name: matched[name] for name in KINDS[kind].columns if name in matched}


def _kind(sample: Sample) -> str:
    has = {kind: set(_match(sample, kind)) for kind in KINDS}
    is_biology = bool(has["specimen"] & {"mature", "litter_size"})
    if any(name.startswith("recapture") for name in has["tag_release"]):
        return "tag_release"
    if {"tag", "date"} <= has["tag_release"] and not is_biology:
        is_recapture = has["tag_recapture"] & {"vessel", "sector", "released"}
        return "tag_recapture" if is_recapture else "tag_release"
    if has["survey"] & {"stratum", "swept_area_m2", "survey"}:
        return "survey"
    observed = has["observer"]
    if "fate" in observed or ("length_cm" in observed and observed & {"event", "vessel"}):
        return "observer"
    if "length_cm" in has["specimen"]:
        return "specimen"
    if "year" in has["landings"] and not has["logbook"] & {"vessel", "date"}:
        return "landings"
    return "logbook"


def _numbers(texts: list[str]) -> list[float]:
    """The values, if nearly all are numbers."""
    found = []
    for text in texts:
        try:
            found.append(read_number(text, "," if re.search(r",\d\d?$", text) else "."))
        except BadValue:
            continue
    return found if len(found) >= 0.8 * len(texts) else []


def _may_be_catch(header: str, texts: list[str]) -> bool:
    numbers = _numbers(texts)
    is_position = re.fullmatch(r"(?i)(end|start)?_?([xy]|lat\w*|lon\w*)_?(\d|end)?", header)
    is_other = is_position or _NOT_A_CATCH & set(words(header))
    return bool(numbers) and min(numbers) >= 0 and not is_other


def _unit_note(unit: str, why: str) -> str:
    return f'guess: CHECK THE UNIT {why}, then write it without the "?" of "{unit}?"'


def _line(name: str, header: str, texts: list[str], kind: str) -> Line:
    column = KINDS[kind].columns[name]
    is_named = header_key(header) == name
    line, unit = Line({"column": header}, "" if is_named else "guess"), about(column, "unit")
    if unit and not is_named:
        if stated := stated_unit(header, unit):
            line.keys["unit"], line.note = stated, "guess; the unit is from the header"
        else:
            positive = [number for number in _numbers(texts) if number > 0]
            typical = median(positive) if positive else 0
            if unit == "h" and typical > 24:
                unit = "min"
            elif unit == "cm" and typical > 400:
                unit = "mm"
            line.keys["unit"] = f"{unit}?"
            line.note = _unit_note(unit, f"(a typical value is {typical:g})")
    reads = about(column, "reads")
    if reads == "number" and (blanks := [mark for mark in _SENTINELS if mark in texts]):
        line.keys["missing"], line.note = blanks, line.note or "guess"
    if reads == "sex" and any(text.isdigit() for text in texts):
        line.note = 'guess: say what the numbers mean, as in codes = { 1 = "male", 2 = "female" }'
    if reads == "date":
        votes = OrderVotes()
        for text in texts:
            votes.add(text, 1)
        if len(votes.orders()) > 1:
            line.note = 'guess: the order is unclear, so add format = "%d/%m/%Y" or "%m/%d/%Y"'
    return line


def _no_species() -> Line:
    return Line({"value": "unknown"}, "guess: no column names the species, so name it here")


def _fill_needs(guess: Guess) -> None:
    supplied = {*guess.columns, guess.across}
    for choices in needed_choices(KINDS[guess.kind]):
        if not any(set(choice) <= supplied for choice in choices):
            name = choices[0][0]
            unknown = Line({"column": "HEADER"}, "NEEDED: no header looks like this", is_live=False)
            guess.columns[name] = _no_species() if name == "species" else unknown
