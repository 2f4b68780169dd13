"""Stores a small simulated project in the current format. Run it once, when the format is new."""

import tarfile
import tempfile
from pathlib import Path

import catchbook
from catchbook.simulate.files import write_large_extract
from catchbook.warehouse.migrations import FORMAT_VERSION

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    (folder / "catchbook.toml").write_text(
        '[sources.returns]\nkind = "logbook"\nfiles = "*.csv"\npreset = "wa_caess"\n'
        '[rules]\nprofile = "wa_gillnet"\n'
    )
    for night in (1, 2):
        extract = folder / f"simulated_{night}.csv"
        write_large_extract(extract, 300, seed=night, years=range(1987 + night, 1991))
        extract.write_text(extract.read_text() + "a row that is rejected\n")
        catchbook.run(folder, report=False)
    with tarfile.open(Path(__file__).parent / f"format_{FORMAT_VERSION}.tar.xz", "w:xz") as stored:
        for part in ("catchbook.toml", "warehouse.duckdb", "archive"):
            stored.add(folder / part, part)
