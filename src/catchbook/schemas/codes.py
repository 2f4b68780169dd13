"""The one way in which a code that someone typed is matched to the warehouse's."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from catchbook.schemas.errors import suggest


def folded(spelling: str) -> str:
    """What spellings that differ only in case have in common."""
    return spelling.upper()


def bare(spelling: str) -> str | None:
    """A numeric code without what a spreadsheet adds or drops: separators in a long one, and leading zeros."""
    if re.fullmatch(
        r"\d{1,3}([ ,.'])\d{3}(\1\d{3})+|\d{1,3}[ ,']\d{3}|\d+(-\d+){2,}|\d+", spelling, re.ASCII
    ):
        return re.sub(r"\D", "", spelling).lstrip("0")
    return None


def matches(patterns: list[str], *names: str | None) -> bool:
    """Whether any name fits any pattern, in which * and ? are wildcards."""
    return any(
        fnmatchcase(folded(name), folded(pattern).replace("[", "[[]"))
        for name in names
        if name
        for pattern in patterns
    )


class Speller:
    """Knows the codes of one field. Each pair is a spelling and its code, and the first holds."""

    def __init__(self, pairs: Iterable[tuple[str, str]] = (), codes: Iterable[str] = ()) -> None:
        self._known: dict[str, str] = {}
        for spelling, code in (*pairs, *((code, code) for code in codes)):
            self._known.setdefault(folded(spelling), code)

    def __call__(self, spelling: str) -> str:
        """The code for a spelling in any case, an alias or a name. One that is unknown stays."""
        return self._known.get(folded(spelling), spelling)

    def __contains__(self, spelling: str) -> bool:
        return folded(spelling) in self._known

    @property
    def codes(self) -> list[str]:
        """Every code."""
        return sorted(set(self._known.values()))

    def among(self, codes: Iterable[str]) -> "Speller":
        """A speller that knows only these codes, by all their spellings."""
        own = Speller(codes=codes)
        others = ((spelling, own(code)) for spelling, code in self._known.items() if code in own)
        return Speller([*own._known.items(), *others])

    def hint(self, spelling: str) -> str:
        """Sentences that offer the known codes in place of an unknown one."""
        return suggest(spelling, self.codes)
