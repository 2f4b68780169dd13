"""Blanks, codes and the words for sex and for yes and no."""

import re
import unicodedata

BLANKS = frozenset(
    {"", "na", "n/a", "null", "<na>", "#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!"}
    | {"#null!", "#spill!", "#calc!"}
)
TOTAL = r"(?i)^\s*((.* |sub-?)?totals?:?|all species)\s*$"
TOTAL_REASON = (
    "It looks like a row of totals, which would count twice. Remove it, or rename it with `codes`."
)
# Text that cleaning would leave as it is.
CLEAN = r"^[A-Za-z0-9][A-Za-z0-9_/:-]*$"
SEXES: dict[str, str | None] = {
    **dict.fromkeys(["f", "fem", "female", "females", "\u2640"], "female"),
    **dict.fromkeys(["m", "male", "males", "\u2642"], "male"),
    **dict.fromkeys(["u", "unk", "unknown", "unsexed", "undetermined", "i", "?", "-"]),
}
YES_NO: dict[str, bool | None] = {
    **dict.fromkeys(["y", "yes", "t", "true", "1", "mature"], True),
    **dict.fromkeys(["n", "no", "f", "false", "0", "immature"], False),
    **dict.fromkeys(["u", "unk", "unknown", "?", "-"]),
}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u00ad"))


class BadValue(Exception):
    """A cell that rejects its row. The message gives the reason and the remedy."""


class UnknownCode(Exception):
    """A cell that loads as `value`, with a flag."""

    def __init__(self, value: object) -> None:
        self.value = value


class Unsettled(Exception):
    """A cell whose meaning depends on the rest of the file."""


class OptionalUnsettled(Unsettled):
    """The same, in a column that must not affect how the file's other columns are read."""


def clean(text: str) -> str:
    """Without stray spaces and Excel's `="007"` wrapping, and in one Unicode form."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def as_code(text: str) -> str:
    """R and pandas write the code 396 as 396.0 once its column has a blank."""
    return text[:-2] if re.fullmatch(r"\d+\.0", text) else text


def match_key(text: str) -> str:
    """What two spellings of one code have in common."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", clean(text).casefold())
