"""Moments: a date with its time of day, in one cell or in two."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from catchbook.ingest.cells import dates
from catchbook.ingest.cells.values import BadValue

# What stands between a date and a time that come from two columns.
AT = " at "
_DAY_SECONDS = 86_400
_CLOCK = re.compile(
    r"(?:.*\d[T ])?(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AP]M)?", re.ASCII | re.IGNORECASE
)


def in_zone(text: str, zone: str) -> str:
    """An instant that states its offset from UTC, as the local time. Other text stays as it is."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+ ?(Z|UTC|[-+][\d:]+)", text):
        return text
    try:
        instant = datetime.fromisoformat(re.sub(r" ?(Z|UTC)$", "Z", text))
        return instant.astimezone(ZoneInfo(zone)).replace(tzinfo=None).isoformat()
    except (ValueError, OverflowError):
        raise _no_time() from None


def read_time(text: str, order: str | None, pattern: str | None, from_1904: bool) -> datetime:
    """A date as `read_date` takes it, with any time of day. A bare date is midnight."""
    day_text, _, clock = text.partition(AT)
    if pattern and re.search("%[HI]", pattern):
        with suppress(ValueError):
            written = f"{day_text} {clock}".strip()
            of_day = datetime.strptime(written, pattern).time()
            return datetime.combine(dates.read_date(written, order, pattern, from_1904), of_day)
        pattern = re.sub(r"[ T]*%[HI].*", "", pattern)
    day = dates.read_date(day_text, order, pattern, from_1904)
    seconds = _clock_seconds(clock) if clock else dates.seconds_of_day(day_text) or 0
    try:
        if seconds <= _DAY_SECONDS:
            return datetime.combine(day, time()) + timedelta(seconds=seconds)
    except OverflowError:
        pass
    raise _no_time()


def _clock_seconds(text: str) -> int:
    """A time in a column of its own: 06:30, 6.30, 630, or a spreadsheet's fraction of a day."""
    if re.fullmatch(r"0[.,](0[1-9]|[1-5]\d)", text):
        raise BadValue(
            "The time may be hours and minutes, or a fraction of a day. Write it like 06:30."
        )
    if re.fullmatch(r"0[.,]\d+", text, re.ASCII):
        return round(float(text.replace(",", ".")) * _DAY_SECONDS)
    if packed := re.fullmatch(r"(\d{1,4}|\d{6})(?:\.0)?", text, re.ASCII):
        text = ":".join(re.findall("..", packed[1].zfill(4)))
    clock = _CLOCK.fullmatch(re.sub(r"^(\d{1,2})[.h](\d\d)\b", r"\1:\2", text))
    if not clock or int(clock[2]) > 59 or int(clock[3] or 0) > 59:
        raise _no_time()
    return dates.clock_seconds(clock)


def _no_time() -> BadValue:
    return BadValue("The time of day cannot be read. Write it like 06:30.")
