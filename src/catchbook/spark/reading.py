"""Reads files on Spark's workers, by the code that reads them on one machine."""

import shutil
import tempfile
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby
from pathlib import Path
from uuid import uuid4

from pyspark.sql import SparkSession

from catchbook.fingerprints import code_hash
from catchbook.ingest.archive import Archive
from catchbook.models.database import fetch, quoted
from catchbook.placing import shared
from catchbook.progress import Progress
from catchbook.schemas.errors import CatchbookError, ConfigError
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.connection import writable
from catchbook.warehouse.store import layout
from catchbook.warehouse.store.files import Job, Outcomes, read_files

# Fewer compressed bytes than this are not worth a task of their own.
_LEAST_BYTES = 2**20


def read_on_workers(spark: SparkSession, job: Job, folder: Path) -> tuple[Outcomes, list[Path]]:
    """What each file gave, and the Parquet files of their rows, each named for its table."""
    copies = Archive(folder)
    copies.folder.mkdir(exist_ok=True)
    shared(copies.folder)
    for _, sha256, name in job.files:
        shared(shutil.copyfile(job.archive.existing(sha256, name), copies.path(sha256)))
    tasks = _split(replace(job, archive=copies), 2 * spark.sparkContext.defaultParallelism)
    work = partial(_attempt, folder=folder, code=code_hash())
    outcomes, parts = Outcomes(), []
    for result in spark.sparkContext.parallelize(tasks, len(tasks)).map(work).collect():
        if isinstance(result, CatchbookError):
            raise result
        outcomes |= result[0]
        parts += result[1]
    return outcomes, parts


def _split(job: Job, count: int) -> list[Job]:
    """About `count` jobs. A file goes to the one in whose share of the bytes it starts.

    The tables of a joined source are read together.
    """
    if any(job.config.sources[source_of(key)].join for key, _, _ in job.files):
        return [job]
    sizes = [job.archive.size(sha256) for _, sha256, _ in job.files]
    share = max(sum(sizes) / count, _LEAST_BYTES)
    turns = [before // share for before in accumulate([0, *sizes[:-1]])]
    groups = [list(places) for _, places in groupby(range(len(sizes)), turns.__getitem__)]
    return [
        replace(job, files=job.files[places[0] : places[-1] + 1], last_id=job.last_id + places[0])
        for places in groups
    ]


def _attempt(job: Job, folder: Path, code: str) -> tuple[Outcomes, list[Path]] | CatchbookError:
    """Runs on a worker. A fault that another attempt would not mend is given back as it is."""
    if code != code_hash():
        return ConfigError(
            "Spark's workers have another version of catchbook. Install this one there."
        )
    with (
        tempfile.TemporaryDirectory() as scratch,
        writable(Path(scratch) / "rows.duckdb", {"threads": "1"}) as db,
    ):
        layout.prepare(db, job.config.shape)
        try:
            outcomes = read_files(db, job, Path(scratch), {}, Progress())
        except CatchbookError as error:
            return error
        # Spark may run a task twice, so each attempt has a folder of its own.
        own = folder / f"read-{uuid4().hex}"
        own.mkdir()
        shared(own)
        for table in layout.FILE_TABLES:
            if fetch(db, f"select 1 from store.{table} limit 1"):
                db.execute(f"copy store.{table} to {quoted(own / f'{table}.parquet')}")
    return outcomes, sorted(map(shared, own.iterdir()))
