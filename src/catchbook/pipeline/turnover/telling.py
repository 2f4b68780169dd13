"""Puts a departure into words."""

from typing import Any

from catchbook.pipeline.turnover.contents import Content
from catchbook.schemas.errors import first_few
from catchbook.schemas.summary import Departure

_MOST_NAMED = 3


def named(files: list[Content]) -> str:
    """The first few of their names."""
    return first_few(sorted({content.file for content in files}), _MOST_NAMED, "more files")


def departure(
    source: str,
    reason: str,
    files: list[Content],
    noun: str,
    row: dict[str, Any],
    why: str,
    more: str = "",
) -> Departure:
    """`noun` is `catch` where the events stay and only some of their species go."""
    count, kg, fish = int(row["count"]), row["kg"] or 0, row["fish"] or 0
    units = ((kg, "kg"), (fish, "fish"))
    caught = " and ".join(f"{f'{n:,.1f}'.removesuffix('.0')} {unit}" for n, unit in units if n)
    things = f"{count:,} {noun.replace('catch', 'event')}{'' if count == 1 else 's'}"
    lost = f"catch from {things}" if noun == "catch" else things if count else "catch"
    lost += f", with {caught} as reported" if caught else ""
    return Departure(
        source=source,
        reason=reason,
        files=sorted({content.file for content in files}),
        events=count if noun == "event" else 0,
        records=count if noun == "record" else 0,
        catch_kg=float(kg),
        catch_count=float(fish),
        message=f"The source {source} has lost {lost}, because {why}.{more}",
    )
