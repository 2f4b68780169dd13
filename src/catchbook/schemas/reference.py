"""The small tables that a data manager keeps: species, areas and overrides."""

from catchbook.schemas.fields import amount, field, table

_ALIASES = field("text", "Other codes for it, separated by semicolons.")
_BOX = {
    "min_latitude": field("degrees", "Southern limit in decimal degrees."),
    "max_latitude": field("degrees", "Northern limit in decimal degrees."),
    "min_longitude": field("degrees", "Western limit; above the eastern one if it spans 180."),
    "max_longitude": field("degrees", "Eastern limit in decimal degrees."),
}

SPECIES = table(
    "species",
    "A species or group in the species table.",
    {
        "species": field("code", "The code that the warehouse uses.", blank=False),
        "name": field("text", "Its name, which also serves as an alias."),
        "aliases": _ALIASES,
        "species_group": field("code", "The group it belongs to. The header may be `group`."),
        **_BOX,
        "min_weight_kg": amount("The least that one fish plausibly weighs.", "kg"),
        "max_weight_kg": amount("The most that one fish plausibly weighs.", "kg"),
        "max_length_cm": amount("The greatest plausible length.", "cm"),
    },
    needs=["species"],
)

AREAS = table(
    "areas",
    "An area in the area table.",
    {
        "area": field("code", "The code that the warehouse uses.", blank=False),
        "name": field("text", "Its name, which also serves as an alias."),
        "aliases": _ALIASES,
        "region": field("code", "The region it lies in."),
        **_BOX,
        "estuary": field("yes_no", "Whether it is an estuary."),
    },
    needs=["area"],
)

OVERRIDES = table(
    "overrides",
    "A data manager's decision about one value.",
    {
        "event": field("text", "The event_id, or the source's own name for it.", blank=False),
        "field": field("text", "An effort field, catch_kg or in_fishery.", blank=False),
        "species": field("code", "The species, when the field is catch_kg."),
        "value": field(
            "text", 'The value in the field\'s unit, or "keep as reported".', blank=False
        ),
        "reason": field("text", "Why.", blank=False),
    },
    needs=["event", "field", "value", "reason"],
)
