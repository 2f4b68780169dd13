"""Positions that are packed, unsigned, in several cells, or two in a cell."""

import re

from catchbook.ingest.cells.numbers import read_degrees, signed_degrees
from catchbook.ingest.cells.values import BadValue

_PART = r"(\d+(?:[.,]\d+)?)"
_PAIRS = (
    re.compile(r"(?P<lat>[NS][^NSEW]+?)[ ,;/]*(?P<lon>[EW][^NSEW]+)", re.IGNORECASE),
    re.compile(r"(?P<lat>[^NSEW]+[NS])[ ,;/]*(?P<lon>[^NSEW]+[EW])", re.IGNORECASE),
)
_PACKED = {
    "DDMM": r"(\d{0,3}?)(\d{1,2}(?:[.,]\d+)?)()",
    "DDMMSS": r"(\d{0,3})(\d\d)(\d\d(?:[.,]\d+)?)",
}
_IN_PARTS = re.compile(
    rf"(-|[NSEW])? ?{_PART}°? (-?){_PART}'?(?: -?{_PART}\"?)? ?([NSEW])?", re.ASCII | re.IGNORECASE
)


def read_position(text: str, mark: str | None, is_latitude: bool, hemisphere: str | None) -> float:
    """Decimal degrees, or degrees and minutes. A cell that has both coordinates gives the one asked for."""
    for pair in filter(None, (pattern.fullmatch(text) for pattern in _PAIRS)):
        text = pair["lat" if is_latitude else "lon"]
    value = read_degrees(text, mark)
    is_unsigned = text[0].isdigit() and text[-1].upper() not in "NSEW"
    return -value if value > 0 and is_unsigned and hemisphere in ("S", "W") else value


def read_packed(text: str, form: str, hemisphere: str | None) -> float:
    """Degrees and minutes without a gap: 3330.5 is 33 degrees and 30.5 minutes."""
    match = re.fullmatch(
        rf"(-|[NSEW])? ?{_PACKED[form]} ?([NSEW])?", text, re.ASCII | re.IGNORECASE
    )
    if not match or (match[1] and match[5]):
        raise BadValue(f'It is not a position in the format "{form}". Correct it.')
    return signed_degrees(match[1] or match[5] or hemisphere, *match.group(2, 3, 4))


def read_parts(text: str, hemisphere: str | None) -> float:
    """The cells of degrees, minutes, and any seconds and hemisphere, with spaces between."""
    if re.fullmatch(rf"{_PART} [NSEW]", text, re.ASCII | re.IGNORECASE):
        degrees, side = text.split()
        return signed_degrees(side, degrees, None, None)
    match = _IN_PARTS.fullmatch(text.replace("\u2212", "-"))
    if not match or (match[1] and match[6]) or not re.fullmatch(r"\d+([.,]0+)?", match[2]):
        raise BadValue("These are not whole degrees and their minutes. Correct the position.")
    # A spreadsheet cannot hold -0 degrees, so the sign may be on the minutes.
    return signed_degrees(match[1] or match[6] or match[3] or hemisphere, *match.group(2, 4, 5))
