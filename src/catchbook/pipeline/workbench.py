"""What every use of a private copy of the warehouse starts from: a run, a preview or a backtest."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from catchbook.fingerprints import fingerprint
from catchbook.ingest.reference import References, read_references
from catchbook.models.database import define_macros
from catchbook.pipeline.project import Project
from catchbook.progress import Progress
from catchbook.warehouse.connection import writable
from catchbook.warehouse.store import layout, resending
from catchbook.warehouse.store.catalog import Catalog

if TYPE_CHECKING:
    from catchbook.spark.cluster import Cluster


@dataclass
class Workbench:
    """An open copy in this release's format. Its SQL runs on Spark if it is given a `cluster`."""

    db: DuckDBPyConnection
    project: Project
    references: References
    catalog: Catalog
    scratch: Path
    progress: Progress
    cluster: "Cluster | None" = None

    def record_run(self, started: datetime) -> int:
        """Adds the run and the catalog to the store, and returns the run's number."""
        settings = self.project.config.model_dump(mode="json")
        # The keys keep their order, because the user's rules and totals depend on it.
        config = json.dumps(settings | {"reference_files": self.references.hashes})
        query = "select coalesce(max(run_id), 0) + 1 from store.runs"
        ((run_id,),) = self.db.execute(query).fetchall()
        row = [
            run_id,
            started.replace(tzinfo=None),
            version("catchbook"),
            fingerprint(config),
            config,
        ]
        self.db.execute("insert into store.runs values (?, ?, ?, ?, ?)", row)
        self.catalog.save(self.db, run_id)
        return int(run_id)


@contextmanager
def workbench(project: Project, copy: Path, progress: Progress) -> Iterator[Workbench]:
    """Reads the reference tables and opens the copy, whose folder is the scratch space."""
    references = read_references(project.tables, project.config, copy.parent)
    with writable(copy, project.config.engine.duckdb_settings) as db:
        layout.prepare(db, project.config.shape)
        resending.prepare(db)
        define_macros(db)
        yield Workbench(
            db, project, references, Catalog(db, project.archive), copy.parent, progress
        )
