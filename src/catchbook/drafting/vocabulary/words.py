"""Splits a header into words."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from catchbook.drafting.vocabulary.glossary import ENGLISH

# Databases run words together, as in QTYKEPT and Weightlb.
_FIRST = "weight|wt|catch|length|qty|spp|species|gear|soak|area|landed|kept|total|live|green"
_SECOND = "kgs?|lbs?|oz|cm|mm|code|kept|disc|hrs|wt|weight"
_WORD = re.compile(
    rf"(?i:(?:{_FIRST})(?=(?:{_SECOND})(?![^\W_]))|weight(?=g$))|[^\W_](?:[^\W_]|[\u0300-\u036f])*"
)
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th"})


def word_set(text: str) -> frozenset[str]:
    """The words of a list that is written with spaces."""
    return frozenset(text.split())


def spans(header: str) -> list[tuple[int, int]]:
    """Where a header's words are, however they were joined."""
    starts = [0, *(m.start() for m in re.finditer(r"(?<=[a-z])(?=[A-Z])", header)), len(header)]
    return [m.span() for a, b in pairwise(starts) for m in _WORD.finditer(header, a, b)]


@lru_cache(16384)
def words(header: str) -> tuple[str, ...]:
    """Its words, in lower case, without accents, and in English where the glossary has them."""
    found = (unicodedata.normalize("NFKD", header[a:b]).casefold() for a, b in spans(header))
    plain = (
        "".join(c for c in w.translate(_LETTERS) if not unicodedata.combining(c)) for w in found
    )
    return tuple(ENGLISH.get(word, word) for word in plain)
