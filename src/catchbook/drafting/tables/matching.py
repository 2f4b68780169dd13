"""Matches headers to fields, and finds the kind of record."""

import re
from collections.abc import Collection

from catchbook.drafting.tables.samples import Sample
from catchbook.drafting.vocabulary.evidence import evidence
from catchbook.drafting.vocabulary.fish import looks_like_code, names_fish
from catchbook.drafting.vocabulary.headers import RECAPTURE, rank
from catchbook.drafting.vocabulary.words import word_set, words
from catchbook.ingest.cells.dates import read_month, read_year
from catchbook.ingest.cells.values import BadValue
from catchbook.ingest.formats.table import header_key
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS

_GEAR = word_set("pots traps creels nets lines rods dredges divers anglers dives")
_OF_GEAR = {"no", "n", "num", "number", "of", "total", "count", "fished", "set", "used", "hauled"}
_OF_GEAR |= {"lifted", "lifts", "pulled", "hauls", "deployed", "checked"}
_DATE = re.compile(
    r"\d{1,4}[-/. ]+\w+[-/., ]+\d{1,4}.*|\w{3,9},? \d.*\d{4}.*|\d{5,8}(\.\d+)?|\d{4}-\d\d"
)
_PLAIN_DATE = re.compile(
    r"((19|20)\d\d[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d)([ T].*)?"
)
_OFFICE_DATES = word_set("entered entry created modified updated received printed built expiry")


def match(sample: Sample, kind: str, species: Collection[str] = ()) -> dict[str, str]:
    """Each field's header, except the catch's. The best pairs go first, and no header serves twice.

    `day` is among them where a date is in three columns.
    """
    columns, pairs = KINDS[kind].columns, []
    names = [name for name in columns if name not in ("catch_kg", "catch_count")]
    names += [part for part in ("year", "month", "day") if "date" in columns and part not in names]
    for name in names:
        reads = about(columns[name], "reads") if name in columns else "number"
        unit = about(columns[name], "unit") if name in columns else None
        for position, header in enumerate(sample.headers):
            is_named = header_key(header) == name
            place = -1 if is_named else rank(header, name, unit, kind.startswith("tag"))
            if place is None and kind == "tag_recapture":
                place = rank(header, f"recapture_{name}", unit, of_tags=True)
            if place is not None and _fits(sample, header, name, reads, is_named):
                pairs.append((place, position, name, header))
    matched: dict[str, str] = {}
    for _, _, name, header in sorted(pairs):
        if name not in matched and header not in matched.values():
            matched[name] = header
    if "species" not in matched:
        spare = (header for header in sample.headers if header not in matched.values())
        if named := next((h for h in spare if _lists_fish(sample, h, species)), None):
            matched["species"] = named
    if "date" in columns and not matched.keys() & {"date", "year", "departed_at", "landed_at"}:
        dates = [h for h in date_headers(sample) if h not in matched.values()]
        # A day of recapture is never that of the release.
        if dates and not RECAPTURE.intersection(words(dates[0])):
            matched["date"] = dates[0]
    if "date" in matched or not {"year", "month", "day"} <= matched.keys():
        matched = {n: h for n, h in matched.items() if n in columns}
    return {name: matched[name] for name in names if name in matched}


def date_headers(sample: Sample) -> list[str]:
    """The columns of dates, whatever they are called, except those of the office's own work."""
    return [
        header
        for header in sample.headers
        if (texts := sample.texts(header)[:200]) and _most(texts, _PLAIN_DATE)
        if not _OFFICE_DATES.intersection(words(header))
    ]


def _fits(sample: Sample, header: str, name: str, reads: str, is_named: bool) -> bool:
    """Whether the column's values could be the field's."""
    texts = sample.texts(header)[:200]
    if not texts:
        return is_named or sample.rows.empty
    if reads in ("date", "time"):
        is_bare = is_named or "date" in words(header) or not sample.numbers(header)
        return is_named or (is_bare and _most(texts, _DATE))
    if reads == "year":
        return _most(texts, re.compile(r"(FY ?)?\d\d(\d\d)?([-/_\u2013]\d{1,4}|\.0)?"))
    if reads == "clock":
        return is_named or _most(texts, re.compile(r"\d\d?:\d\d.*|\d{4}"))
    if reads == "degrees":
        return _most(texts, re.compile(r".*\d.*"))
    if reads == "number":
        return bool(sample.numbers(header)) or set(texts) <= set(sample.marks(header))
    return name != "area" or is_named or not evidence(header).says_amount


def _most(texts: list[str], pattern: re.Pattern[str]) -> bool:
    return sum(bool(pattern.fullmatch(text)) for text in texts) >= 0.6 * len(texts)


def _lists_fish(sample: Sample, header: str, species: Collection[str]) -> bool:
    if evidence(header).is_other or sample.numbers(header):
        return False
    values = set(sample.texts(header)[:200])
    return sum(names_fish(value, species) for value in values) > len(values) / 2


def gear_counts(sample: Sample) -> dict[str, str]:
    """The headers that count pots, traps or the like, by the name of that field."""
    found: dict[str, str] = {}
    for header in sample.headers:
        said = set(words(header))
        for name in sorted(_GEAR):
            is_lifts = said - _OF_GEAR == {name[:-1]} and said & {"lifts", "hauls"}
            if (said - _OF_GEAR == {name} or is_lifts) and sample.numbers(header):
                found.setdefault(name, header)
    return found


def period_of(header: str, across: str) -> str | None:
    """The year or month that a header names, beside at most a unit or a word for catch."""
    found = evidence(header)
    text = re.sub(r"^[XY](?=\d{4}$)", "", found.subject)  # R writes X2019.
    try:
        if across == "year":
            return text if len(text) > 3 and 1800 <= read_year(text) <= 2200 else None
        if not text.isalpha():
            return None
        month = read_month(words(text)[0])
        return text if words(text) == (text.casefold(),) else str(month)
    except BadValue:
        return None


def catch_headers(sample: Sample, species: Collection[str] = ()) -> list[str]:
    """The table's own columns of numbers whose headers give some evidence of a catch."""
    return [
        found.header
        for found in map(evidence, sample.headers)
        if found.header not in sample.inherited and not found.is_other
        if found.says_amount or names_fish(found.subject, species) or looks_like_code(found.subject)
        if sample.numbers(found.header)
    ]
