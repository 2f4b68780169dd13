"""Finds what a table holds: a kind of record, a preset's extract, or numbers that are no catch."""

from collections.abc import Collection

from catchbook.drafting.tables.matching import catch_headers, gear_counts, match, period_of
from catchbook.drafting.tables.samples import Sample
from catchbook.drafting.vocabulary.evidence import evidence, looks_like_area
from catchbook.drafting.vocabulary.headers import RECAPTURE, RELEASE
from catchbook.drafting.vocabulary.words import word_set, words
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.presets import PRESETS
from catchbook.schemas.effort import FIELDS
from catchbook.schemas.kinds import KINDS

_DATRAS_LENGTHS = {"speccode", "catcatchwgt", "haulno", "stno", "totalno"}
_DATRAS_HAULS = {"haulval", "hauldur", "haulno", "stno", "datatype"}
_NOT_LANDED = word_set(
    "discard discards discarded quota quotas tac allocation allocations holdings price prices value "
    "revenue fuel bait effort cpue"
)
_LANDED = {"catch", "catches", "landings", "landed", "retained", "kept", "log", "logbook"}


def find_kind(sample: Sample, species: Collection[str] = ()) -> str | None:
    """The likeliest kind, or None for a table that is like none of them."""
    has = {kind: match(sample, kind, species) for kind in KINDS}
    named = set(words(f"{sample.name} {sample.files[0].rpartition('/')[2]}"))
    said = named | {word for header in sample.headers for word in words(header)}
    if kind := _kind_of_tags(has, named):
        return kind
    log, seen = has["logbook"], has["observer"]
    catches = [h for h in catch_headers(sample, species) if h not in seen.values()]
    has_effort = bool(log.keys() & FIELDS.keys() or gear_counts(sample))
    has_day = bool(log.keys() & {"date", "month", "departed_at", "landed_at"})
    is_dated = has_day or "year" in log
    is_of_catch = "species" in log or evidence(f"{sample.name} {sample.title}").says_catch
    # A length that never differs on a vessel is the vessel's own.
    has_lengths = "length_cm" in seen and not (
        "vessel" in seen
        and any(evidence(header).says_catch for header in catches)
        and sample.agreement([seen["vessel"]], [seen["length_cm"]]) in (1, None)
    )
    is_survey = has["survey"].keys() & {"stratum", "swept_area_m2", "survey"} or "survey" in named
    if is_survey and "event" in log and is_dated and (catches or not has_lengths):
        return "survey"
    is_observed = bool(said & {"observer", "observers"}) or (has_lengths and "fate" in seen)
    if is_dated and is_observed and "species" in seen:
        return "observer"
    if has_lengths and not (catches and has_effort and "vessel" in log):
        is_at_sea = is_dated and seen.keys() & {"event", "vessel"}
        is_biology = has["specimen"].keys() & {"mature", "litter_size", "age"}
        return "observer" if is_at_sea and not is_biology else "specimen"
    if not is_dated:
        years = [header for header in sample.headers if period_of(header, "year")]
        if years and (is_of_catch or log.keys() & {"area", "region"}):
            return "landings"
        return "logbook" if catches and log.keys() & {"vessel", "event", "trip"} else None
    is_sold = said & {"buyer", "dealer", "processor"} or named & {"landings", "landed", "sales"}
    if "event" in log and not has_day:
        return "survey"
    if has_day and (has_effort or "event" in log or ("vessel" in log and not is_sold)):
        return "logbook"
    spread = [h for h in sample.headers if period_of(h, "month") or looks_like_area(h)]
    return "landings" if catches or spread or is_of_catch else None


def _kind_of_tags(has: dict[str, dict[str, str]], named: set[str]) -> str | None:
    released, recaptured = has["tag_release"], has["tag_recapture"]
    is_dated = bool(released.keys() & {"date", "day"})
    if is_dated and any(name.startswith("recapture") for name in released):
        return "tag_release"
    if "tag" not in recaptured or not recaptured.keys() & {"date", "day"}:
        return None
    if not is_dated or named & (RECAPTURE | {"recaptures", "recoveries", "returns"}):
        return "tag_recapture"
    if RELEASE.intersection(words(released.get("date", ""))) or named & {"releases", *RELEASE}:
        return "tag_release"
    if has["specimen"].keys() & {"mature", "litter_size"}:
        return None
    return (
        "tag_recapture" if recaptured.keys() & {"vessel", "sector", "released"} else "tag_release"
    )


def _keys(sample: Sample) -> set[str]:
    return set(map(header_key, sample.headers))


def preset_for(sample: Sample) -> str | None:
    """The preset whose headers the table has."""
    keys = _keys(sample)
    if keys >= _DATRAS_LENGTHS:
        return "datras"
    for name, preset in PRESETS.items():
        mapping = {field: header_key(c.column[0]) for field, c in preset.mapping().items()}
        headers = {*mapping.values(), *map(header_key, preset.known_by)}
        # A preset of one species a row would count a shot's effort once for each species.
        is_unlike = mapping and (
            mapping["catch_kg"] not in keys or ("species" not in mapping and "species" in keys)
        )
        if headers and len(headers & keys) >= 0.8 * len(headers) and not is_unlike:
            return name
    return None


def is_datras_hauls(sample: Sample) -> bool:
    """Whether it is the table that the preset datras joins."""
    return _keys(sample) >= _DATRAS_HAULS


def other_subject(sample: Sample) -> str | None:
    """The word of its name or title which says that its numbers are not a catch."""
    named = set(words(sample.name))
    if "sheet" in sample.saving and (summary := named & {"summary", "totals", "pivot"}):
        return min(summary)
    for said in (
        named - {"effort", "cpue"},
        set(words(sample.title)) if not named & _LANDED else set(),
    ):
        if said & _NOT_LANDED and not said & _LANDED:
            return min(said & _NOT_LANDED)
    return min(named & {"discard", "discards"}, default=None)
