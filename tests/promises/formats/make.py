"""Stores a small simulated project in the current format. Run it once, when the format is new.

PYTHONPATH=tests python tests/promises/formats/make.py
"""

import json
import tarfile
import tempfile
from pathlib import Path

from spoiled import spoiled_project

import catchbook
from catchbook.warehouse.store.migrations import FORMAT_VERSION

SHARES = '[assess.shares]\nmethod = "species_shares"\nsources = ["observers"]\ndraws = 200\n'
EXPLAINED = """
    select min(event_id) from corrections where donor_count < 60 or donor is null
    group by rule, donor union select 'trips:3' union select 'trips:6' order by 1
"""

with tempfile.TemporaryDirectory() as name:
    project = spoiled_project(Path(name), "wa_gillnet", SHARES)
    project.run()
    project.write("trips_4.csv", "event,vessel,date,species,catch_kg\n1,Z,1990-02-02,P,1\n")
    project.run()
    catchbook.withdraw("trips_4.csv", project.folder)
    explained = {
        event: json.loads(project.cli("explain", event, "--json").stdout)
        for event in project.column(EXPLAINED)
    }
    project.write("explained.json", json.dumps(explained))
    kept = ["catchbook.toml", "warehouse.duckdb", "archive", "explained.json"]
    kept += ["species.csv", "areas.csv", "factors.csv", "overrides.csv"]
    target = Path(__file__).parent / f"format_{FORMAT_VERSION}_every_kind.tar.xz"
    with tarfile.open(target, "w:xz") as stored:
        for part in kept:
            stored.add(project.folder / part, part)
