"""Finds which tables are parents of others, from their keys."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import pandas as pd

from catchbook.drafting.tables.matching import catch_headers, gear_counts, match
from catchbook.drafting.tables.samples import Sample
from catchbook.drafting.vocabulary.evidence import evidence, looks_like_area
from catchbook.drafting.vocabulary.words import words
from catchbook.ingest.formats.table import header_key
from catchbook.schemas.effort import FIELDS

_KEY_WORDS = {"id", "key", "ref", "no", "number", "code"}
_TIME = ("date", "year", "month", "day", "departed_at", "landed_at")
_MOST_SHARED = 8


@dataclass(frozen=True)
class Link:
    """A parent, with child header = parent header, and the share of the child's rows that it has."""

    parent: Sample
    on: dict[str, str]
    share: float


def is_of_events(sample: Sample) -> bool:
    """Whether its rows say when or how hard someone fished, as those of a register do not."""
    fields = match(sample, "logbook").keys()
    return bool(fields & {*_TIME, *FIELDS, "event", "trip"} or gear_counts(sample))


def with_parents(
    child: Sample, tables: list[Sample], species: Collection[str]
) -> tuple[Sample, list[Link]]:
    """The child with its parents' columns, and the joins in order: hauls come before their trips."""
    fields = match(child, "logbook")
    is_complete = "vessel" in fields and bool(fields.keys() & set(_TIME))
    left = [
        table
        for table in tables
        if table is not child and is_of_events(table) and "species" not in match(table, "logbook")
        # Two logbooks may well number their events alike.
        if not (is_complete and catch_headers(table, species))
    ]
    links = []
    while found := [k for table in left if (k := find_link(child, table)) and _is_event(child, k)]:
        links.append(link := max(found, key=lambda link: len(link.parent.rows)))
        left.remove(link.parent)
        child = _joined(child, link)
    return child, links


def _is_event(child: Sample, link: Link) -> bool:
    """Whether the key names a trip or a haul. Unrelated tables share years, areas and vessels."""
    fields = match(child, "survey") | match(child, "logbook")
    shared = (*_TIME, "survey", "stratum", "area", "region", "gear", "species", "vessel")
    if fields.get("vessel") in link.on and link.on.keys() & {fields.get(name) for name in _TIME}:
        return True
    own = link.on.keys() - {fields.get(name) for name in shared}
    return any(not looks_like_area(header) for header in own)


def find_link(child: Sample, parent: Sample) -> Link | None:
    """The shortest key on which the parent is unique, and which has most of the child's values."""
    if child.rows.empty or parent.rows.empty:
        return None
    fields, of_parent = match(child, "logbook"), match(parent, "logbook")
    best: tuple[tuple[float, ...], Link] | None = None
    for on in _candidates(child, parent, fields, of_parent):
        if best and len(on) > len(best[1].on):
            break
        theirs = _keys(parent, list(on.values()))
        # A few keys that were entered twice do not hide a join. The run rejects their rows.
        if theirs.nunique() < 0.98 * len(theirs):
            continue
        ours = _keys(child, list(on))
        share = float(ours.isin(theirs).mean())
        link = Link(parent, on, share)
        if share >= (0.6 if parent.is_whole else 0.02) and _agree(child, link, fields, of_parent):
            # A longer key is the less likely to be used again next year.
            score = (round(share, 2), float(theirs.str.len().mean()))
            best = max(best or (score, link), (score, link), key=lambda pair: pair[0])
    return best[1] if best else None


def _candidates(
    child: Sample, parent: Sample, fields: dict[str, str], of_parent: dict[str, str]
) -> Iterator[dict[str, str]]:
    """Keys to try, shortest first."""
    theirs = {header_key(header): header for header in parent.headers}
    pairs = {h: theirs[header_key(h)] for h in child.headers if header_key(h) in theirs}
    for name in ("event", "trip", "vessel", "date", "species", "area"):
        if name in fields and name in of_parent:
            pairs.setdefault(fields[name], of_parent[name])
    pairs = {ours: its for ours, its in pairs.items() if _may_be_key(child, ours)}
    times = {fields.get(name) for name in _TIME}
    # A bare "id" numbers each table's own rows. The child calls the parent's by another name.
    bare = [header for header in parent.headers if set(words(header)) <= _KEY_WORDS]
    yield from ({h: its} for h, its in pairs.items() if h not in times and its not in bare)
    stem = {word.removesuffix("s") for word in words(parent.name)}
    for header in child.headers:
        if header not in pairs and _may_be_key(child, header):
            is_named = header in (fields.get("event"), fields.get("trip"))
            if is_named or stem.intersection(words(header)):
                yield from ({header: its} for its in bare)
    yield from (
        {h: its}
        for h, its in pairs.items()
        if its in bare and len(child.rows) > child.rows[h].nunique()
    )
    shared = list(pairs)[:_MOST_SHARED]
    for size in dict.fromkeys((2, 3, max(len(shared), 3))):
        for headers in combinations(shared, size):
            if not times.issuperset(headers):
                yield {header: pairs[header] for header in headers}


def _may_be_key(sample: Sample, header: str) -> bool:
    said, found = set(words(header)), evidence(header)
    is_measure = found.says_weight or found.says_catch or said & {"row", "depth", "hours", "length"}
    is_filled = (sample.rows[header] != "").mean() > 0.5
    return (
        is_filled
        and not is_measure
        and all(number.is_integer() for number in sample.numbers(header))
    )


def _keys(sample: Sample, headers: list[str]) -> pd.Series:
    """Each row's key, spelt as a join compares it."""
    first, *others = (sample.rows[h].str.lower().str.removesuffix(".0") for h in headers)
    for other in others:
        first = first + "\x1f" + other
    return first


def _parents_rows(child: Sample, link: Link) -> pd.DataFrame:
    rows = link.parent.rows.set_axis(_keys(link.parent, list(link.on.values())))
    rows = rows[~rows.index.duplicated()].reindex(_keys(child, list(link.on)))
    return rows.fillna("").set_axis(child.rows.index)


def _agree(child: Sample, link: Link, fields: dict[str, str], of_parent: dict[str, str]) -> bool:
    """Whether joined rows have the same vessel, trip and year, where both tables give them."""
    names = [name for name in ("vessel", "trip", "year") if name in fields and name in of_parent]
    rows = _parents_rows(child, link)
    for name in names:
        ours, theirs = child.rows[fields[name]].str.lower(), rows[of_parent[name]].str.lower()
        if (ours != theirs)[(ours != "") & (theirs != "")].mean() > 0.2:
            return False
    return True


def _joined(child: Sample, link: Link) -> Sample:
    taken = set(map(header_key, child.headers))
    added = [header for header in link.parent.headers if header_key(header) not in taken]
    rows = pd.concat([child.rows, _parents_rows(child, link)[added]], axis=1)
    return replace(child, rows=rows, inherited=child.inherited | set(added))
