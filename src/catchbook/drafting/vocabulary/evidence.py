"""What a header says for and against its column being a catch."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from catchbook.drafting.vocabulary.fish import names_fish
from catchbook.drafting.vocabulary.words import spans, word_set, words
from catchbook.schemas import units

_WEIGHT = word_set("weight weights wt wgt mass liveweight greenweight")
_CATCH = word_set(
    "catch catches caught tcat totalcatch landed landing landings kept retained harvest harvested"
)
_COUNT = word_set("count counts number numbers no nos n num nr pieces pcs individuals nfish")
_TOTAL = word_set("total totals tot sum subtotal all overall combined")
_PROCESSED = word_set("gutted dressed processed fillet filleted headed meat product")
_PLAIN = word_set(
    "of in en fish whole live green round gross net est estimated observed reported species "
    "quantity amount metric le"
)
DISCARDS = word_set(
    "discard discards discarded released release returned dumped lost dead undersize undersized "
    "bycatch depredated damaged"
)
# "Trip catch" is a catch, and "Number of trips" is not.
_SPANS = word_set("trip set haul tow shot day daily month monthly year annual")
_NEVER = word_set(
    "crew fishers men people persons fuel diesel petrol oil gas quota quotas tac tacc acl ace limit "
    "allocation allowance entitlement balance remaining price prices value revenue sales cost costs "
    "earnings income paid usd eur euro euros gbp aud nzd cad nok depth temp temperature sst sbt "
    "salinity sal wind swell tide moon speed ice bait salt water tonnage grt gt nrt dwt loa capacity "
    "power kw hp engine cpue lpue rate ratio percent pct proportion share density index per avg mean "
    "average median min max sd se cv id code ref row line page length len size mesh age lat lon long "
    "latitude longitude hours hrs days time effort hook hooks pots traps nets gear door sinker anchor "
    "vessel boat vessels boats trips sets hauls tows shots licence permit week date cumulative ytd "
    "previous forecast expected allowed allowable permitted planned projected "
    "factor target dep obs vms gps utc uid seq dur eff val rev dis"
)
_SCALES = dict.fromkeys(("100", "hundred", "hundreds"), 100)
_SCALES |= dict.fromkeys(("000", "000s", "1000", "1000s", "thousand", "thousands"), 1000)
_SCALES |= dict.fromkeys(("million", "millions"), 1_000_000)
_TONS = {"ton": "t?", "tons": "t?", "mt": "t"}
_PLACES = word_set(
    "area zone region division subarea north south east west northern southern eastern western "
    "central coast bay gulf sea strait inshore offshore"
)


@dataclass(frozen=True)
class Evidence:
    """A header, taken apart. `subject` is what is left of it, such as the name of a species."""

    header: str
    subject: str
    unit: str | None
    says_weight: bool
    says_catch: bool
    says_count: bool
    is_total: bool
    is_processed: bool
    is_discard: bool
    is_other: bool

    @property
    def says_amount(self) -> bool:
        """Whether it says weight, catch, a unit, or a number of nothing but fish."""
        return self.says_weight or self.says_catch or (self.says_count and not self.subject)

    @property
    def is_catch(self) -> bool:
        """Whether it says a catch, a weight or a number, and of nothing else.

        "Kahawai kept" and "Catch of kahawai (kg)" do. "Box (kg)" and "Landing port" do not.
        """
        if not self.subject:
            return self.says_amount
        return self.says_catch and (self.says_weight or self.header.startswith(self.subject))

    @property
    def field(self) -> str:
        """The field that it would fill."""
        return "catch_count" if self.says_count and not self.says_weight else "catch_kg"


def mass_unit(text: str) -> str | None:
    """The unit of weight that a header or a title names. A ton has three meanings, so it is a guess."""
    parts = words(text)
    found = {_TONS.get(word) or units.symbol(word, "kg") for word in parts} - {None}
    if len(found) != 1:
        return None
    unit = "t" if "metric" in parts and found == {"t?"} else str(found.pop())
    scale = math.prod(_SCALES[word] for word in parts if word in _SCALES)
    return f"{scale} {unit}" if scale > 1 else unit


@lru_cache(16384)
def evidence(header: str) -> Evidence:
    """What the words of a header say."""
    parts, unit = words(header), mass_unit(header)
    said = set(parts)
    known = _WEIGHT | _CATCH | _COUNT | _TOTAL | _PROCESSED | _PLAIN | DISCARDS | _TONS.keys()
    known |= _SPANS.union(_SCALES if unit else ())
    left = [
        span
        for word, span in zip(parts, spans(header), strict=True)
        if word not in known and not units.symbol(word, "kg")
    ]
    subject = header[left[0][0] : left[-1][1]] if left else ""
    # "Long rough dab" and "Deep water shark" are fish, whatever their first words.
    against = said & _NEVER - ({"long", "water", "ice", "moon"} if names_fish(subject) else set())
    if not said & _CATCH:
        against |= said & _SPANS
    if said & _COUNT:  # A landing's number is its name.
        against |= said & {"landing"}
    return Evidence(
        header,
        subject + ")" * (subject.count("(") > subject.count(")")),
        unit,
        says_weight=bool(unit or said & _WEIGHT),
        says_catch=bool(said & _CATCH),
        says_count=bool(said & _COUNT),
        is_total=bool(said & _TOTAL),
        is_processed=bool(said & _PROCESSED),
        is_discard=bool(said & DISCARDS),
        is_other=bool(against or re.search(r"[%$€£°]|(?i:kg|lb|\bt) ?/|/ ?(?i:kg|h|day)", header)),
    )


def looks_like_area(text: str) -> bool:
    """Whether it has the form of a statistical area's code, or a word for a place."""
    is_code = re.fullmatch(r"\d{1,2}[A-Za-z]{1,4}|[IVX]{1,5}[a-k]?|27(\.\w+)+|[A-Z]{2,3} ?\d", text)
    return bool(is_code or _PLACES.intersection(words(text)))


def is_subheading(cell: str) -> bool:
    """Whether a cell of a header says no more than a unit or a measure."""
    is_unit = any(units.symbol(cell.strip("()[]"), like) for like in ("m", "h"))
    found = evidence(cell)
    return is_unit or (not found.subject and (found.says_amount or found.is_discard))
