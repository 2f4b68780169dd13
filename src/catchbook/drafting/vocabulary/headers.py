"""What a header probably means."""

from functools import lru_cache

from catchbook.drafting.vocabulary.words import spans, word_set, words
from catchbook.schemas import units

# Each field's usual headers, likeliest first, in lower case and without spaces or units.
_USUAL = {
    "event": "event eventid eid fishingeventid fishingevent tow haul shot set station operation "
    "string",
    "tag": "tag tagno tagid tagnumber tagnum pittag floytag darttag tag1",
    "vessel": "vessel vesselid vesselcode vesselno boat boatid boatmark cfv cfr vrn vesselname "
    "boatname ship fishingvessel licence license permit registration rego fisher fisherman "
    "skipper canoe",
    "date": "date fishingdate datefished catchdate shotdate setdate dateset towdate hauldate "
    "eventdate startdate datestart capturedate datecaught sampledate datesampled surveydate logdate "
    "tripstartdate tripdate landingdate datelanded datelanding dateland saledate datetime day",
    "end_date": "enddate tripenddate dateend",
    "start_time": "starttime settime shottime timeset time",
    "departed_at": "departed departure departuredate datedeparted departuretime sailed datesailed datesail",
    "landed_at": "returned return returndate datereturned arrival arrivaldate landed",
    "year": "year yr finyear fishingyear financialyear season",
    "month": "month mon mth",
    "day": "day dd",
    "area": "area block blockx grid statarea statisticalarea majorstatarea fishingarea catcharea cell "
    "rectangle site fishingground ground location",
    "region": "region zone subregion",
    "latitude": "latitude lat startlat startlatitude latstart latitudestart beginlat shootlat "
    "setlat midlat declat decimallatitude latdd y",
    "longitude": "longitude lon long lng startlon startlong startlongitude lonstart longstart "
    "longitudestart beginlon shootlong setlon midlon declon decimallongitude londd x",
    "end_latitude": "endlatitude endlat latend y2",
    "end_longitude": "endlongitude endlon endlong lonend x2",
    "trip": "trip voyage",
    "depth_m": "depth fdep bestdepth bottomdepth fishingdepth avgdepth meandepth averagedepth "
    "waterdepth",
    "gear": "gear geartype method fishingmethod primarymethod geardesc gearfishing fishinggear",
    "days": "days daysfished fishingdays tripdays bdays fdays daysatsea seadays",
    "shots_per_day": "shotsperday setsperday towsperday haulsperday shots sets tows hauls nhaul nhauls",
    "hours_per_shot": "hourspershot hoursperset hourspertow hours hoursfished fishinghours hrs "
    "soaktime soak duration towtime towduration haulduration fishingduration fishingtime timefished effort eff "
    "minutes",
    "net_length_m": "netlength lengthnet netlen nlength net",
    "hooks": "hooks hooksperset hookspershot hooksset hooksfished nhooks hookno numhooks",
    "species": "species speciescode spp sp spcode caab taxon speciesname spname speciescommonname "
    "commonname scientificname fishspecies speciescaught",
    "form": "form productform process presentation landedstate",
    "length_cm": "length len totallength tl stl lengthfl forklength fl lengthtl fishlength "
    "lengthclass standardlength sl carapacelength cl",
    "length_type": "lengthtype",
    "sex": "sex gender",
    "fate": "fate samplingdesc disposition",
    "age": "age ageagree finalage",
    "condition": "condition cond",
    "recaptured": "recaptured recovered",
    "sector": "sector",
    "released": "released rereleased",
    "survey": "survey surveyabbrev cruise",
    "stratum": "stratum strata groupingcode",
    "stratum_area_km2": "stratumarea area",
    "swept_area_m2": "sweptarea areaswept",
    "hours": "hours duration towduration haulduration towtime minutes",
    "fishery": "fishery sector fleet",
    "weight_kg": "weight wgt wt bodyweight totalweight wholeweight mass",
    "mature": "mature maturity",
    "litter_size": "littersize litter emb embryos pups",
}
USUAL = {field: names.split() for field, names in _USUAL.items()}
RELEASE = {"rel", "release", "released", "tagged", "tagging", "marked"}
RECAPTURE = {"rec", "recap", "recapture", "recaptured", "recovery", "recovered"}
# Words that add nothing to a field's name.
_FILLERS = word_set("no nr n num number of id code name key ref in total")
_SIDES = {"n", "s", "e", "w", "north", "south", "east", "west", "deg", "degrees", "dd", "ddmm"}
_NOT_OF_THE_RECORD = {"target", "bait", "home", "main"}


def stated_unit(header: str, like: str) -> str | None:
    """The unit that a header names, if it can be one for a field measured in `like`."""
    parts = words(header)
    if parts[-2:-1] == ("per",):
        parts = parts[:-2]
    candidates = [*parts[-1:], *(word for word in parts if word in ("hours", "hrs", "minutes"))]
    return next(filter(None, (units.symbol(word, like) for word in candidates)), None)


def rank(header: str, field: str, unit: str | None = None, of_tags: bool = False) -> int | None:
    """How far down the field's usual headers this one is, or None when it is not among them."""
    parts = words(header)
    if _NOT_OF_THE_RECORD.intersection(parts):
        return None
    is_recapture = len(parts) > 1 and not RECAPTURE.isdisjoint(parts)
    if of_tags and is_recapture != field.startswith("recapture_"):
        return None
    usual = USUAL.get(field.removeprefix("recapture_"), [])
    spellings = _spellings(header, unit, of_tags, field.endswith("itude"))
    return min((usual.index(s) + cost for s, cost in spellings if s in usual), default=None)


@lru_cache(65536)
def _spellings(
    header: str, unit: str | None, of_tags: bool, is_position: bool
) -> list[tuple[str, int]]:
    """What the header may be short for, and how far each reading is from what was written."""
    parts = words(header)
    # An agency's initials, as in "ICES rectangle".
    capitals = {w for w, (a, b) in zip(parts, spans(header), strict=True) if header[a:b].isupper()}
    initials = {word for word in capitals if len(word) > 2 and not header.isupper()}
    if of_tags and len(parts) > 1:
        parts = tuple(word for word in parts if word not in RELEASE | RECAPTURE | {"at"})
    found = [("".join(parts), 0)]
    if unit and len(parts) > 1 and units.symbol(parts[-1], unit):
        parts = parts[:-1]
        found.append(("".join(parts), 0))
    fillers = _FILLERS | _SIDES if is_position else _FILLERS
    for dropped, cost in ((fillers, 0), (initials, 50), (fillers | initials, 50)):
        left = [word for word in parts if word not in dropped]
        # Other languages put the words the other way round, as in "date de pêche".
        found += [("".join(left), cost), ("".join(reversed(left)), cost + 25)]
    return found
