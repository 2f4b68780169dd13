"""Ready column mappings for well-known extracts."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from catchbook.ingest.cells.values import UnknownCode
from catchbook.schemas.errors import ConfigError, suggest
from catchbook.schemas.settings.source import Column, Source


@dataclass(frozen=True)
class Preset:
    """`columns` is written as in the configuration. `from_area` fills fields that no column does."""

    kind: str
    description: str
    columns: dict[str, Any] = field(default_factory=dict)
    from_area: dict[str, Callable[[str], object]] = field(default_factory=dict)
    one_event_per: list[str] = field(default_factory=list)
    # The headers by which `init` knows a preset that has no `columns`.
    known_by: tuple[str, ...] = ()

    def mapping(self) -> dict[str, Column]:
        """The columns, as the configuration would give them."""
        return {name: Column.model_validate(given) for name, given in self.columns.items()}


# Bays and island groups have codes of their own. Each is placed in the one-degree block that
# the agency's analysis code gives it: Cockburn Sound, Geographe Bay, Shark Bay, King George Sound
# and the Abrolhos.
_WA_BAYS = {
    "96000": "3215",
    "96010": "3315",
    "96021": "2512",
    "96022": "2613",
    "96023": "2613",
    "96030": "3518",
    "97011": "2713",
    "97012": "2813",
    "97013": "2813",
    "97014": "2913",
    "97015": "2913",
}


def _wa_block(code: str) -> tuple[float, float] | None:
    """The centre of a block. Estuaries and unlisted bays have none."""
    code = _WA_BAYS.get(code, code)
    if re.fullmatch(r"(85|9[5-7])\d{2,3}", code, re.ASCII):
        return None
    if not re.fullmatch(r"[1-3]\d[0-2]\d\d?", code, re.ASCII):
        raise UnknownCode(None)
    return -int(code[:2]) - 0.5, 100 + int(code[2:4]) + 0.5


def _wa_zone(code: str) -> str | None:
    """The management zone (McAuley et al. 2005). The block that 116.5 E cuts goes to Zone 1."""
    if not (centre := _wa_block(code)):
        return None
    latitude, longitude = centre
    if latitude > -26:
        return "North"
    if longitude > 117:
        return "Zone 2"
    return "West Coast" if latitude > -33 else "Zone 1"


PRESETS = {
    "wa_caess": Preset(
        "logbook",
        "Western Australian monthly returns. The block gives the position and the zone.",
        {
            "vessel": "VESSEL",
            "year": "YEAR",
            "month": "MONTH",
            "area": "BLOCKX",
            "gear": {
                "column": "METHOD",
                "codes": {"GN": "gillnet", "LL": "longline", "HL": "handline", "DL": "dropline"},
            },
            "days": "BDAYS",
            "shots_per_day": "SHOTS",
            "hours_per_shot": "HOURS",
            "net_length_m": "NETLEN",
            "hooks": "HOOKS",
            "species": "SPECIES",
            "catch_kg": "LIVEWT",
        },
        from_area={
            "latitude": lambda code: (_wa_block(code) or (None, None))[0],
            "longitude": lambda code: (_wa_block(code) or (None, None))[1],
            "region": _wa_zone,
        },
    ),
    "qld_logbook": Preset(
        "logbook",
        "Queensland daily logbooks. The vessel is the boat mark.",
        {
            "vessel": "BoatMark",
            "date": "FishingStartDate",
            "area": "GridDerived",
            "latitude": "LatitudeDerived",
            "longitude": "LongitudeDerived",
            "gear": "FishingMethodDescription",
            "days": "MaximumFishingDayCount",
            "hours_per_shot": "EffortHours",
            "species": "CaabSpeciesID",
            "catch_kg": "RetainedWholeWeightDerived",
            "catch_count": "RetainedNumber",
        },
    ),
    "setf": Preset(
        "logbook",
        "South East Trawl shots of one species, a row a shot. Give `species` a value.",
        {
            "vessel": "Vessel",
            "year": "Year",
            "month": "Month",
            "region": "Zone",
            "latitude": "Lat",
            "longitude": "Long",
            "depth_m": "Depth",
            "gear": "Method",
            "hours_per_shot": "Effort",
            "catch_kg": "catch_kg",
        },
        one_event_per=["row"],
    ),
    "fop": Preset("observer", "Queensland observer records, with the field names as headers."),
    "kapala": Preset("survey", "Kapala survey tows, with the field names as headers."),
    # The keys of these two are in schemas/settings/presets, and are already part of the source.
    "eflalo": Preset(
        "logbook",
        "[EFLALO](layouts.md#eflalo) logbooks, with trips, ICES rectangles as positions, and kW-days.",
        known_by=("VE_REF", "FT_REF", "LE_ID", "LE_CDAT", "LE_RECT"),
    ),
    "datras": Preset("survey", "[DATRAS](layouts.md#datras) hauls: HL rows, joined to HH."),
}
_NONE = Preset("", "")


def preset_of(source: Source, name: str = "") -> Preset:
    """The source's preset, or an empty one."""
    if source.preset is None:
        return _NONE
    key = f"catchbook.toml: sources.{name}.preset"
    if source.preset not in PRESETS:
        raise ConfigError(
            f'{key}: There is no preset "{source.preset}". {suggest(source.preset, PRESETS)}'
        )
    preset = PRESETS[source.preset]
    if preset.kind != source.kind:
        raise ConfigError(f'{key}: "{source.preset}" needs kind = "{preset.kind}".')
    return preset


def is_row_per_event(source: Source) -> bool:
    """Whether each row is an event of its own, unless an `event` column names it."""
    fields = source.one_event_per or preset_of(source).one_event_per
    return fields == ["row"] or (not fields and source.wide[0] == "species")
