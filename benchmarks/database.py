"""Times the writing of a query's result: `database.py ROWS [URL_VARIABLE] [--ordered]`.

The query makes its own simulated rows. It runs on SQLite, or on the PostgreSQL whose URL is in that
environment variable.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

from catchbook.ingest.databases.snapshot import write_snapshot
from catchbook.progress import Progress
from catchbook.schemas.settings.source import Source

rows, *variable = (word for word in sys.argv[1:] if word != "--ordered")
day = "date '2005-01-01' + i / 4 % 6000" if variable else "date(2453372 + i / 4 % 6000)"
query = f"""
    with recursive n(i) as (select 1 union all select i + 1 from n where i < {int(rows)})
    select i / 4 as event, 'V' || (i / 4 % 300) as vessel, {day} as date, 'A' || (i / 4 % 40) as area,
        'GN' as gear, 1 + i / 4 % 3 as shots, cast(1 + i / 4 % 90 / 10.0 as float) as hours_per_shot,
        'S' || (i % 4) as species, cast(i % 99991 * 7919 % 100000 / 100.0 as numeric(8, 2)) as catch_kg,
        i % 50 as catch_count
    from n {"order by i" if "--ordered" in sys.argv else ""}"""
address = {"url_env": variable[0]} if variable else {"url": "sqlite:///empty.db"}
source = Source(kind="logbook", database={"query": query, **address})
with tempfile.TemporaryDirectory() as name:
    (Path(name) / "empty.db").touch()
    started = time.monotonic()
    count = write_snapshot(source, source.database, Path(name), Path(name) / "result", Progress())
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"{count:,} rows, {time.monotonic() - started:.1f} s, peak {peak_gb:.2f} GB")
