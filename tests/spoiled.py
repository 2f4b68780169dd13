"""A small project with every kind of record, fault and correction."""

import agency
import numpy as np
from support import Project
from validation.test_checks import AREAS, CASES

from catchbook.ingest.reference import read_references
from catchbook.pipeline.project import Project as Opened
from catchbook.simulate.files import write_csv
from catchbook.simulate.fleet import simulate_fleet
from catchbook.simulate.observers import observe
from catchbook.simulate.returns import spoil
from catchbook.warehouse.all_models import all_models
from catchbook.warehouse.core.flags import checks_of

CONFIG = """
fishery.year_start_month = 7
reference = { species = "species.csv", areas = "areas.csv", conversions = "factors.csv" }
[sources]
returns = { kind = "logbook", files = "returns*.csv", preset = "wa_caess" }
observers = { kind = "observer", files = "observers.csv" }
trips = { kind = "logbook", files = "trips*.csv" }
tows = { kind = "survey", files = "tows.csv" }
"""
FILES = {
    "species.csv": """
        species,name,group,min_latitude,max_latitude,min_longitude,max_longitude,max_weight_kg,max_length_cm
        P,,,-35,-20,170,-170,50,200
        17001,,22999,,,,,,
        17003,,22999,,,,,,
        17008,,22999,,,,,,
        18003,,22999,,,,,,
        18007,,22999,,,,,,
        22999,,,,,,,,
        M,sea mullet,,,,,,,
    """,
    "areas.csv": AREAS,
    "factors.csv": "species,form,factor\n22999,trunk,1.5\n,fins,20\n",
    "overrides.csv": """
        event,field,species,value,reason
        trips:1,hours_per_shot,,7,The skipper's diary
        trips:2,catch_kg,17001,keep,Weighed
        trips:7,in_fishery,,no,A charter
    """,
    "trips_1.csv": """
        event,vessel,date,start_time,hours_per_shot,species,form,catch_kg,catch_count
        1,Ré,1990-01-01,06:30,,17001,trunk,10.1,2
        1,ré,1990-01-01,06:30,,17001,fins,1,
        2,Ré,1990-01-02,,24,17001,trunk,0.00001234,
        3,Ré,1990-01-03,,3,17001,,,4
        3,Ré,1990-01-03,,3,17001,,,4
        4,Ré,1990-01-04,,4,P,smoked,2e9,
        5,Ré,1990-01-05,,4,M,,1,
        6,Ré,1990-01-06,,5,18007,,8,
        7,B,1990-01-07,,5,Q,,,3
    """,
    "trips_2.csv": """
        event,vessel,date,hours_per_shot,species,catch_kg
        6,B,1990-01-09,5,22999,30
        8,Ré,1990-01-05,4,M,1
        9,B,1990-01-06,4,M,heavy
    """,
    "trips_3.csv": 'event,vessel,date,species,catch_kg\n9,B,1990-01-09,P,"a quote left open',
    "tows.csv": """
        event,date,species,catch_kg
        1,1989-08-01,17001,3
        1,1989-08-01,17001,3
        1,1989-08-01,18003,1
    """,
}
# Each method of apportioning, spread over the profiles.
APPORTION = {
    "general": ['method = "observer"\nshrinkage = 3', 'method = "survey"'],
    "wa_gillnet": ['method = "fleet"', 'method = "unnamed"\nspecies = ["18007"]'],
    "wa_inshore": [
        'method = "fixed"\nshares = { 17001 = 0.25, 99 = 0.5 }\nregions = ["Zone 1", "Nowhere"]'
    ],
}


def spoiled_project(folder, profile, engine=""):
    """A simulated fleet's spoiled returns, and a source with each fault that a check looks for."""
    project, rng = Project(folder), np.random.default_rng(7)
    fleet = simulate_fleet(rng, vessels=25, years=range(1988, 1991))
    write_csv(spoil(rng, fleet).rows, folder / "returns.csv")
    write_csv(observe(rng, fleet, 0.05, 1989), folder / "observers.csv")
    for name, content in FILES.items():
        project.write(name, content)
    config = CONFIG
    for rule, (files, _) in CASES.items():
        for kind, content in files.items():
            project.write(f"{rule}_{kind}.csv", content)
            config += f'{rule}_{kind} = {{ kind = "{kind}", files = "{rule}_{kind}.csv" }}\n'
    config += f'[rules]\nprofile = "{profile}"\noverrides = "overrides.csv"\n'
    # The checks are the same in every profile, and are most of Spark's time.
    if profile != "wa_gillnet":
        config += f"[checks]\nskip = {[check.name for check in checks_of('validation')]}\n"
    for rule in APPORTION[profile]:
        config += f'[[apportion]]\ngroup = "22999"\n{rule}\n'
    project.configure(config + engine)
    return project


def with_every_rule(folder):
    """The project with every rule switched on, and every method of apportioning."""
    others = [rule for profile in ("general", "wa_inshore") for rule in APPORTION[profile]]
    project = spoiled_project(
        folder,
        "wa_gillnet",
        "".join(f'[[apportion]]\ngroup = "22999"\n{rule}\n' for rule in others),
    )
    more = '[rules]\nneighbour_records = 12\nbait_species = ["M"]\n'
    project.configure((folder / "catchbook.toml").read_text().replace("[rules]\n", more))
    return agency.add_to(project)


def every_model(folder):
    project = Opened.open(with_every_rule(folder).folder)
    return all_models(project.config, read_references(project.tables, project.config, folder))
