"""A small invented fishery that uses every sort of own field, check, rule and override, and allocation."""

FILES = {
    "strings.csv": """
        event,trip,vessel,date,departed_at,landed_at,gear,area,days,pots,kw,target,berried,species,catch_kg,value
        1,T1,Ré,1990-12-30,1990-12-30 05:00,1991-01-02 15:00,FPO,X,1,100,50,crab,no,P,10,70
        1,T1,Ré,1990-12-30,1990-12-30 05:00,1991-01-02 15:00,FPO,X,1,100,50,crab,no,P,5,30
        2,T1,Ré,1991-01-01,1990-12-30 05:00,1991-01-02 15:00,,X,2,9000,50,,yes,P,30000,200
        3,T1,Ré,,1990-12-30 05:00,1991-01-02 15:00,FPO,,1,,50,Crab,no,Q,20,
        4,T2,B,1991-02-01,,,OTB,X,1,,0.3,cod,,M,20,15
        5,T2,B,1991-02-02,,,FPO,X,1,60,300,cod,,WEED,2,0
        6,T3,RV1,1991-02-03,,,FPO,X,1,80,0,cod,,P,2,0
    """,
    "dockets.csv": """
        trip,date,species,form,catch_kg,value
        T1,1991-01-02,P,,90,5
        T1,1991-01-02,17001,trunk,8,5
        T2,1991-02-03,P,,6,5
        T9,1991-02-03,P,,7000,5
    """,
}
OVERRIDES = """
strings:4,date,,1990-02-01,Asked
strings:4,target,,Hake,Asked
strings:5,berried,,yes,Asked
strings:1,value,P,90,Asked
"""
CONFIG = """
[fields]
target = "code"
kw = "number"
berried = "yes_no"
pots = { type = "effort", gears = ["FPO"] }
value = { type = "number", of = "catch" }

[effort]
kw_days = "kw * days"
pot_lifts = "pots * days"

[sources.strings]
kind = "logbook"
files = "strings.csv"
columns.departed_at = "departed_at"

[sources.dockets]
kind = "landings"
files = "dockets.csv"

[[allocate]]
logbook = "strings"
landings = "dockets"
effort = "pot_lifts"

[checks.custom]
strong = { when = "kw_days / pots > 4 and not starts_with(target, 'x') and ceil(kw) % 2 = 0" }
cheap = { on = "catch", when = "value / catch_kg < 1 and length(replace(vessel, 'R', '')) = 1" }

[rules.custom]
many = { when = "pots > 1000", invalid = "pots" }
megawatts = { when = "kw between 0.01 and 1", set = { kw = "kw * 1000", target = "lower(gear)" } }
research = { when = "vessel like 'rv%' and cast(vessel as double) is null", exclude = true }
grams = { on = "catch", when = "catch_kg > 10000 and berried", set.catch_kg = "catch_kg / 1000" }
renamed = { on = "catch", when = "species in ('q') and pots is null", set.species = "'p'" }
weed = { on = "catch", when = "species = 'weed'", exclude = true }
slip = { on = "landings", when = "catch_kg = 7000", set.catch_kg = 70 }
"""
FILL = 'fill_from_trip = ["gear", "area", "target", "date"]\n'


def add_to(project):
    """Adds all of it to a project that has a `[rules]` table which names overrides.csv."""
    for name, content in FILES.items():
        project.write(name, content)
    overrides, config = (project.folder / name for name in ("overrides.csv", "catchbook.toml"))
    project.write(overrides.name, overrides.read_text(encoding="utf-8") + OVERRIDES)
    before = config.read_text(encoding="utf-8")
    project.configure(before.replace("[rules]\n", "[rules]\n" + FILL) + CONFIG)
    return project
