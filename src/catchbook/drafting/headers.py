"""What a header probably means."""

import re
import unicodedata

from catchbook.schemas import units

# Each field's usual headers, likeliest first, in lower case and without spaces or units.
_USUAL = {
    "event": "event eventid eid fishingeventid tow towid towno haul haulid shot shotid shotno "
    "set setid setno station operation",
    "tag": "tag tagno tagid tagnumber tagnum",
    "vessel": "vessel vesselid vesselcode vesselno boat boatid boatmark cfv vrn vesselname "
    "boatname ship licence license",
    "date": "date fishingdate shotdate setdate towdate startdate tripstartdate tripdate "
    "landingdate datetime",
    "end_date": "enddate tripenddate dateend",
    "start_time": "starttime settime shottime",
    "year": "year yr finyear fishingyear financialyear season",
    "month": "month mon mth",
    "area": "area block blockx grid statarea majorstatareaname cell rectangle site",
    "region": "region zone subregion",
    "latitude": "latitude lat startlat startlatitude y",
    "longitude": "longitude lon long lng startlon startlong startlongitude x",
    "end_latitude": "endlatitude endlat y2",
    "end_longitude": "endlongitude endlon endlong x2",
    "trip": "trip tripid tripno",
    "depth_m": "depth fdep bestdepth bottomdepth fishingdepth avgdepth",
    "gear": "gear geartype method fishingmethod geardesc gearcode",
    "days": "days daysfished fishingdays tripdays bdays fdays",
    "shots_per_day": "shotsperday shots sets setsperday tows hauls",
    "hours_per_shot": "hourspershot hours hoursfished hrs soaktime soak duration towtime "
    "towduration effort eff minutes",
    "net_length_m": "netlength netlen nlength net",
    "hooks": "hooks nhooks hookno numhooks numberofhooks",
    "species": "species speciescode spp sp caab caabcode taxon speciesname speciescommonname "
    "commonname",
    "form": "form productform process",
    "catch_kg": "catch catchweight livewt liveweight wholeweight tcat landed landings retained "
    "landedweight totalcatch weight wt kg tonnes",
    "catch_count": "catchcount count number numbers nfish pieces",
    "length_cm": "length len totallength tl stl lengthfl forklength fl",
    "length_type": "lengthtype",
    "sex": "sex",
    "fate": "fate samplingdesc disposition",
    "age": "age ageagree finalage",
    "condition": "condition cond",
    "recaptured": "recaptured recovered",
    "sector": "sector",
    "released": "released rereleased",
    "survey": "survey surveyname surveyabbrev cruise",
    "stratum": "stratum strata groupingcode",
    "stratum_area_km2": "stratumarea area",
    "swept_area_m2": "sweptarea areaswept",
    "hours": "hours duration towduration towtime minutes",
    "fishery": "fishery sector",
    "weight_kg": "weight wgt wt",
    "mature": "mature maturity",
    "litter_size": "littersize litter emb embryos pups",
}
USUAL = {field: names.split() for field, names in _USUAL.items()}
_RELEASE, _RECAPTURE = ("rel", "release"), ("rec", "recap", "recapture", "recovery")


def words(header: str) -> list[str]:
    """A header's words, however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


def stated_unit(header: str, like: str) -> str | None:
    """The unit that a header names, if it can be one for a field measured in `like`."""
    parts = words(header)
    candidates = [parts[-1], "hours"] if parts[:1] == ["hours"] else parts[-1:]
    return next(filter(None, (units.symbol(word, like) for word in candidates)), None)


def rank(header: str, field: str, unit: str | None) -> int | None:
    """How far down the field's usual headers this one is, or None when it is not among them."""
    parts = words(header)
    is_recapture = len(parts) > 1 and parts[0] in _RECAPTURE
    if is_recapture != field.startswith("recapture_"):
        return None
    if is_recapture or (len(parts) > 1 and parts[0] in _RELEASE):
        parts = parts[1:]
    usual = USUAL.get(field.removeprefix("recapture_"), [])
    spellings = ["".join(parts)]
    if unit and len(parts) > 1 and units.symbol(parts[-1], unit):
        spellings.append("".join(parts[:-1]))
    return min((usual.index(s) for s in spellings if s in usual), default=None)
