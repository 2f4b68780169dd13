"""Drafts positions that are packed, unsigned, in several columns, or two in a column."""

import re

from catchbook.drafting.sources.plan import Line, Plan, listed
from catchbook.drafting.vocabulary.words import words
from catchbook.schemas.kinds import KINDS

_AXES = {
    "latitude": ({"lat", "latitude"}, 90, {"s": "S", "south": "S", "n": "N", "north": "N"}),
    "longitude": (
        {"lon", "long", "longitude"},
        360,
        {"w": "W", "west": "W", "e": "E", "east": "E"},
    ),
}
_PARTS = (("d", "deg", "degrees"), ("m", "min", "mins", "minutes"), ("sec", "secs", "seconds"))
_PAIR = re.compile(r"[NS] ?\d.*[EW] ?\d.*|\d.*[NS][ ,;/]*\d.*[EW]")


def add_positions(plan: Plan) -> None:
    """Completes the lines of latitude and longitude, and asks for a hemisphere that nothing gives."""
    if "latitude" not in KINDS[plan.kind].columns:
        return
    for name in _AXES:
        _join_parts(plan, name)
    if "latitude" not in plan.columns:
        for header in plan.spare:
            if (texts := plan.sample.texts(header)[:20]) and all(map(_PAIR.fullmatch, texts)):
                plan.columns |= {name: Line({"column": header}) for name in _AXES}
                plan.used.add(header)
                return
    names = [name for name in plan.matched if name.endswith("itude")]
    unsigned = [name for name in names if _is_unsigned(plan, name)]
    if unsigned and not any(min(plan.sample.numbers(plan.matched[n]) or [0]) < 0 for n in names):
        plan.columns[unsigned[0]].questions.append(
            f"Are {listed(plan.headers_of(*unsigned))} north and east? They have no signs. If not, "
            'add hemisphere = "S" to the latitude, or hemisphere = "W" to the longitude.'
        )


def _join_parts(plan: Plan, name: str) -> None:
    stems, _, sides = _AXES[name]
    headers = [*plan.headers_of(name), *plan.spare]
    mine = [h for h in headers if stems.intersection(words(h)) and "end" not in words(h)]
    degrees, minutes, seconds = ([h for h in mine if words(h)[-1] in part] for part in _PARTS)
    degrees = degrees or plan.headers_of(name)
    if not (degrees and minutes):
        return
    letters = [
        header
        for header in plan.spare
        if (header in mine or "".join(words(header)) in ("ns", "ew"))
        and (found := {text.casefold() for text in plan.sample.texts(header)})
        and found <= sides.keys()
    ]
    parts = [degrees[0], minutes[0], *(seconds or letters)[:1]]
    plan.matched[name], plan.columns[name] = parts[0], Line({"column": parts})
    plan.used |= set(parts)


def _is_unsigned(plan: Plan, name: str) -> bool:
    """Adds the format and hemisphere that the column shows, and says if the side is still open."""
    _, limit, sides = _AXES[name.rpartition("_")[2]]
    line, header = plan.columns[name], plan.matched[name]
    numbers, parts = plan.sample.numbers(header), line.value["column"]
    if not numbers or (isinstance(parts, list) and not plan.sample.numbers(parts[-1])):
        return False
    if (typical := plan.sample.typical(header)) > limit and isinstance(parts, str):
        is_packed = sum(abs(n) % 100 < 60 for n in numbers) >= 0.95 * len(numbers)
        if not is_packed or typical > limit * 10_000 or len(header) == 1:
            line.value, line.note = False, "not read"
            line.questions.append(
                f"What are the values of {listed([header])}? They are not degrees, so {name} is not "
                "read. Convert them, or give it sql."
            )
            return False
        line.value["format"] = "DDMM" if typical < limit * 100 else "DDMMSS"
        line.note = "guess: degrees and minutes without a gap"
    if side := next((sides[word] for word in words(header) if word in sides), None):
        line.value["hemisphere"] = side
        return False
    return min(numbers) >= 0
